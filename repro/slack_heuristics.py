"""CCDM, GAB and FS: spend a risk plan's slack on cheaper modes (Kılıç 2003, Section 4.3.2)."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from repro.core import Array, kernel
from repro.core.checks import check_choice, check_count
from repro.exact.highs import minimise
from repro.models.network import Network
from repro.models.risk import RiskSchedule

HEURISTICS = ("CCDM", "GAB", "FS")
_LOWEST = 1.1  # where a falling parabola may turn, as a multiple of the range of the modes


class _Segment(NamedTuple):
    """A piece of a convex cost curve. A list of them runs from the shortest mode on."""

    length: float
    slope: float


class _Links(NamedTuple):
    """As in `Network`."""

    order: Array
    first_link: Array
    predecessor: Array


def improve(
    problem: RiskSchedule,
    genes: Array,
    heuristic: str,
    curve: str = "tangents",
    moves: int | None = None,
) -> Array:
    """Each row of genes after the heuristic, which leaves the critical activities as they are.

    The others get a starting mode, and are then lengthened one mode at a time while slack remains,
    the best saving a day first. So a plan's duration never changes.

    Parameters
    ----------
    problem
        The project.
    genes
        A row for each plan, as in `Front.genes`.
    heuristic
        Where the activities start: at their own durations ("GAB"), their shortest ("FS"), or those
        of a linear programme ("CCDM"), each rounded down to a non-dominated mode.
    curve
        CCDM's cost of an activity. "tangents" are three to a convex least-squares parabola through
        its modes. "falling" keeps that parabola from rising, since the thesis's slopes are negative.
        "hull" is the modes' lower convex hull.
    moves
        Stop after so many; 0 shows where the heuristic starts.

    Returns
    -------
    numpy.ndarray
        Genes, in the same rows.

    Raises
    ------
    InputError
        If a word is unknown, `moves` is negative, or a row is no plan of this project.

    Examples
    --------
    >>> import repro
    >>> project = repro.risk_generator.generate(15, seed=1)
    >>> dearest = project.encoding.upper[None]
    >>> polished = repro.slack_heuristics.improve(project, dearest, "GAB")
    >>> longer, dearer = (project.evaluate(polished)[0] - project.evaluate(dearest)[0])[0]
    >>> print(longer == 0, dearer < 0)
    True True
    """
    check_choice("heuristic", heuristic, HEURISTICS)
    check_choice("curve", curve, ("tangents", "falling", "hull"))
    genes = problem.encoding.checked(genes, "genes")
    network = problem.modes.network
    moves = len(network.durations) if moves is None else moves
    check_count("moves", moves, least=0)
    points = np.column_stack([network.durations, network.amounts])
    modes = np.split(points, network.first_option[1:-1])
    links = _Links(network.order, network.first_link, network.predecessor)

    # These have a row for each plan, and a column for each activity.
    durations = np.ascontiguousarray(problem.expected(genes)[:, :, 0])
    finishes, slack = np.stack([_times(days, links) for days in durations], axis=1)
    free = slack > 0
    if heuristic == "GAB":
        starting_durations = durations
    elif heuristic == "CCDM" and free.any():
        curves = [_hull(own) if curve == "hull" else _tangents(own, curve) for own in modes]
        starting_durations = _relaxed_durations(network, curves, durations, free, finishes)
    else:
        starting_durations = np.zeros_like(durations)

    # Each activity starts in its longest mode within that duration, or else in its shortest.
    choices = np.empty(durations.shape, np.int64)
    for activity, own in enumerate(modes):
        choices[:, activity] = np.searchsorted(own[1:, 0], starting_durations[:, activity], "right")
    for row, choice in enumerate(choices):
        _expand(choice, durations[row], free[row], moves, network.first_option, points, links)
    free_risks = free.repeat(np.diff(problem.terms.first_risk), axis=1)
    return np.where(free_risks, problem.modes.states(choices), genes)


def parabola(points: Array, falling: bool = False) -> Array:
    """The convex least-squares parabola through an activity's modes.

    Parameters
    ----------
    points
        A duration and a cost for each of two or more non-dominated modes, the shortest first.
    falling
        Keep its lowest point beyond the longest mode, by a tenth of their range or more.

    Returns
    -------
    numpy.ndarray
        (a, b, c) of cost = a x² + b x + c, with a >= 0 and x counted from the shortest mode.
    """
    x = points[:, 0] - points[0, 0]
    cost = points[:, 1]
    fit = np.polyfit(x, cost, 2) if len(x) > 2 else np.zeros(3)
    turn = _LOWEST * x[-1]
    if fit[0] <= 0:  # it is not convex, so a straight line fits best
        fit = np.array([0, *np.polyfit(x, cost, 1)])
    elif falling and 2 * fit[0] * turn + fit[1] > 0:  # it rises too soon, so fix its lowest point
        a, lowest = np.polyfit((x - turn) ** 2, cost, 1)
        fit = np.array([a, -2 * a * turn, lowest + a * turn**2])
    return np.array([float(f"{term:.8g}") for term in fit])  # LAPACK's last bits vary by processor


def _tangents(points: Array, curve: str) -> list[_Segment]:
    """Those of the parabola at the shortest mode, at the longest, and halfway."""
    if len(points) < 2:
        return []
    a, b, _ = parabola(points, falling=curve == "falling")
    span = points[-1, 0] - points[0, 0]
    # A parabola's tangents meet halfway between the places where they touch it.
    return [
        _Segment(length=span / 4, slope=b),
        _Segment(length=span / 2, slope=a * span + b),
        _Segment(length=span / 4, slope=2 * a * span + b),
    ]


def _hull(points: Array) -> list[_Segment]:
    segments: list[_Segment] = []
    for before, after in itertools.pairwise(points.tolist()):
        length = after[0] - before[0]
        change = after[1] - before[1]
        # Slopes must rise, so a segment takes in the earlier ones that are not below it in slope.
        while segments and segments[-1].slope >= change / length:
            earlier = segments.pop()
            length += earlier.length
            change += earlier.length * earlier.slope
        segments.append(_Segment(length, change / length))
    return segments


def _relaxed_durations(
    network: Network, curves: list[list[_Segment]], durations: Array, free: Array, finishes: Array
) -> Array:
    """Eqs. (4.24)-(4.31) for all the plans in one programme, since their parts are independent.

    A plan's variables are each activity's finish, and then the time taken on each segment.
    """
    size = network.size
    segments = list(itertools.chain.from_iterable(curves))
    lengths, slopes = np.reshape(segments, (-1, 2)).T
    owners = np.repeat(range(size), [len(curve) for curve in curves])
    owns_segment = np.eye(size)[:, owners]
    least = np.where(free, network.durations[network.first_option[:-1]], durations)
    terms, activity_of_row = _precedence_rows(network, owns_segment)

    # A critical activity's times are fixed, which leaves about half the programme to solve.
    is_variable = np.column_stack([free, free[:, owners]])
    has_variable = (is_variable @ (terms.T != 0)).ravel()
    fixed_finishes = np.where(free, 0, finishes)
    lower = least[:, activity_of_row] - fixed_finishes @ terms[:, :size].T
    block_for_each_plan = sparse.kron(sparse.eye_array(len(free)), terms, "csr")
    matrix = block_for_each_plan[has_variable][:, is_variable.ravel()]
    precedence = LinearConstraint(matrix, lower.ravel()[has_variable])

    makespans = finishes.max(axis=1)[:, None]
    upper = np.column_stack([makespans * free, lengths * free[:, owners]])
    costs = np.broadcast_to(np.concatenate([np.zeros(size), slopes]), is_variable.shape)
    bounds = Bounds(0, upper[is_variable])
    solution = minimise(costs[is_variable], [precedence], bounds, integrality=0)
    assert solution is not None  # the plans themselves are feasible
    variables = np.zeros(is_variable.shape)
    variables[is_variable] = solution
    added_time = variables[:, size:] @ owns_segment.T
    return least + (added_time + 1e-6).astype(np.int64)


def _precedence_rows(network: Network, owns_segment: Array) -> tuple[Array, list[int]]:
    """The left sides of one plan's constraints, and the activity of each. They say:

    finish - a predecessor's finish (if it has any) - time on its segments >= its least duration
    """
    finish_of = np.eye(network.size)
    rows, activities = [], []
    for activity in range(network.size):
        links = slice(network.first_link[activity], network.first_link[activity + 1])
        starts = finish_of[network.predecessor[links]]
        if len(starts) == 0:
            starts = np.zeros((1, network.size))
        for start in starts:
            rows.append(np.concatenate([finish_of[activity] - start, -owns_segment[activity]]))
            activities.append(activity)
    return np.array(rows), activities


@kernel
def _times(days: Array, links: _Links) -> tuple[Array, Array]:
    """Each activity's earliest finish and its slack, from its duration in `days`."""
    earliest = days.copy()
    for n in links.order:
        for before in links.predecessor[links.first_link[n] : links.first_link[n + 1]]:
            earliest[n] = max(earliest[n], earliest[before] + days[n])
    latest = np.full(len(days), earliest.max())
    for n in links.order[::-1]:
        for before in links.predecessor[links.first_link[n] : links.first_link[n + 1]]:
            latest[before] = min(latest[before], latest[n] - days[n])
    return earliest, latest - earliest


@kernel
def _expand(
    choice: Array, own: Array, free: Array, moves: int, first: Array, modes: Array, links: _Links
) -> None:
    """Move one free activity to its next longer mode, best saving a day first, while any fits.

    For each activity, `choice` holds its mode and is changed in place, `own` its duration in the
    plan, and `free` whether it has slack. Its `modes`, a duration and a cost each, start at `first`.
    """
    for _ in range(moves):
        days = np.where(free, modes[first[:-1] + choice, 0], own)
        _, slack = _times(days, links)
        best = -1
        best_rate = 0.0
        for n in range(len(own)):
            mode = first[n] + choice[n]
            if free[n] and mode + 1 < first[n + 1]:
                longer_by = modes[mode + 1, 0] - modes[mode, 0]
                saving = modes[mode, 1] - modes[mode + 1, 1]
                rate = saving / longer_by
                if longer_by <= slack[n] and rate > best_rate:
                    best = n
                    best_rate = rate
        if best < 0:
            return
        choice[best] += 1
