"""CCDM, GAB and FS: spend a risk plan's slack on cheaper modes (Kılıç 2003, Section 4.3.2)."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from repro.core import Array, kernel
from repro.core.checks import check_choice, check_count
from repro.exact.highs import minimise
from repro.models.network import Links, Network
from repro.models.risk import RiskSchedule

HEURISTICS = ("CCDM", "GAB", "FS")
_LOWEST = 1.1  # where a falling parabola may turn, as a multiple of the range of the modes
Segments = list[tuple[float, float]]
"""The pieces of a convex cost curve, from the shortest mode on: a length and a slope."""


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
    links = network.order, network.first_link, network.predecessor
    durations = np.ascontiguousarray(problem.expected(genes)[:, :, 0])
    finishes, slack = np.stack([_times(days, links) for days in durations], axis=1)
    free = slack > 0
    limits = durations if heuristic == "GAB" else 0 * durations
    if heuristic == "CCDM" and free.any():
        curves = [_hull(own) if curve == "hull" else _tangents(own, curve) for own in modes]
        limits = _relaxed_durations(network, curves, durations, free, finishes)
    choices = np.column_stack(
        [np.searchsorted(own[1:, 0], limits[:, n], "right") for n, own in enumerate(modes)]
    )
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
    x, cost = points[:, 0] - points[0, 0], points[:, 1]
    fit = np.polyfit(x, cost, 2) if len(x) > 2 else np.zeros(3)
    turn = _LOWEST * x[-1]
    if fit[0] <= 0:
        fit = np.array([0, *np.polyfit(x, cost, 1)])
    elif falling and 2 * fit[0] * turn + fit[1] > 0:
        a, lowest = np.polyfit((x - turn) ** 2, cost, 1)
        fit = np.array([a, -2 * a * turn, lowest + a * turn**2])
    return np.array([float(f"{term:.8g}") for term in fit])  # LAPACK's last bits vary by processor


def _tangents(points: Array, curve: str) -> Segments:
    if len(points) < 2:
        return []
    (a, b, _), span = parabola(points, curve == "falling"), points[-1, 0] - points[0, 0]
    # A parabola's tangents meet halfway between the places where they touch it.
    return [(span / 4, b), (span / 2, a * span + b), (span / 4, 2 * a * span + b)]


def _hull(points: Array) -> Segments:
    segments: Segments = []
    for before, after in itertools.pairwise(points.tolist()):
        length, change = after[0] - before[0], after[1] - before[1]
        while segments and segments[-1][1] >= change / length:
            earlier, slope = segments.pop()
            length, change = length + earlier, change + earlier * slope
        segments.append((length, change / length))
    return segments


def _relaxed_durations(
    network: Network, curves: list[Segments], durations: Array, free: Array, finishes: Array
) -> Array:
    """Eqs. (4.24)-(4.31) for all the plans in one programme, since their parts are independent."""
    least = np.where(free, network.durations[network.first_option[:-1]], durations)
    owners = np.repeat(range(network.size), [len(segments) for segments in curves])
    lengths, slopes = np.reshape([part for segments in curves for part in segments], (-1, 2)).T
    owns = np.eye(network.size)[:, owners]

    # A plan's variables are each activity's finish, then the time taken on each segment.
    rows, activities = [], []
    for n, finish in enumerate(np.eye(network.size)):
        before = network.predecessor[network.first_link[n] : network.first_link[n + 1]]
        for start in np.eye(network.size)[before] if len(before) else [0]:
            rows.append(np.r_[finish - start, -owns[n]])
            activities.append(n)
    # A critical activity's times are fixed, which leaves about half the programme to solve.
    terms = np.array(rows)
    used = np.column_stack([free, free[:, owners]])
    needed = (used @ (terms.T != 0)).ravel()
    lower = least[:, activities] - (finishes * ~free) @ terms[:, : network.size].T
    most = np.column_stack([finishes.max(axis=1)[:, None] * free, lengths * free[:, owners]])
    costs = np.broadcast_to(np.r_[np.zeros(network.size), slopes], used.shape)
    matrix = sparse.kron(sparse.eye_array(len(free)), terms, "csr")[needed][:, used.ravel()]
    links = LinearConstraint(matrix, lower.ravel()[needed])
    solution = minimise(costs[used], [links], Bounds(0, most[used]), integrality=0)
    assert solution is not None  # the plans themselves are feasible
    taken = np.zeros(used.shape)
    taken[used] = solution
    return least + (taken[:, network.size :] @ owns.T + 1e-6).astype(np.int64)


@kernel
def _times(days: Array, links: Links) -> tuple[Array, Array]:
    """Each activity's earliest finish and its slack, from its duration in `days`."""
    order, first_link, predecessor = links
    earliest = days.copy()
    for n in order:
        for before in predecessor[first_link[n] : first_link[n + 1]]:
            earliest[n] = max(earliest[n], earliest[before] + days[n])
    latest = np.full(len(days), earliest.max())
    for n in order[::-1]:
        for before in predecessor[first_link[n] : first_link[n + 1]]:
            latest[before] = min(latest[before], latest[n] - days[n])
    return earliest, latest - earliest


@kernel
def _expand(
    choice: Array, own: Array, free: Array, moves: int, first: Array, modes: Array, links: Links
) -> None:
    """Move one free activity to its next longer mode, best saving a day first, while any fits.

    For each activity, `choice` holds its mode and is changed in place, `own` its duration in the
    plan, and `free` whether it has slack. Its `modes`, a duration and a cost each, start at `first`.
    """
    for _ in range(moves):
        _, slack = _times(np.where(free, modes[first[:-1] + choice, 0], own), links)
        best, best_rate = -1, 0.0
        for n in range(len(own)):
            mode = first[n] + choice[n]
            if free[n] and mode + 1 < first[n + 1]:
                longer = modes[mode + 1, 0] - modes[mode, 0]
                rate = (modes[mode, 1] - modes[mode + 1, 1]) / longer
                if longer <= slack[n] and rate > best_rate:
                    best, best_rate = n, rate
        if best < 0:
            return
        choice[best] += 1
