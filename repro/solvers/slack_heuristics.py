"""CCDM, GAB and FS: spend a risk plan's slack on cheaper modes (Kılıç 2003, Section 4.3.2)."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from repro.core.checks import check_choice, check_count
from repro.core.jit import Array, kernel
from repro.exact.highs import minimise
from repro.models.network import Network
from repro.models.risk import RiskSchedule

HEURISTICS = ("CCDM", "GAB", "FS")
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

    The others start from their own durations (GAB), their shortest (FS), or those of a linear
    programme (CCDM), rounded down to a non-dominated mode. CCDM's `curve` is three "tangents" to a
    convex least-squares parabola through the modes, or their lower convex "hull". With `moves`, it
    stops after so many; 0 shows where it starts.
    """
    check_choice("heuristic", heuristic, HEURISTICS)
    check_choice("curve", curve, ("tangents", "hull"))
    network = problem.modes.network
    moves = len(network.durations) if moves is None else moves
    check_count("moves", moves, least=0)
    modes = np.split(
        np.column_stack([network.durations, network.amounts]), network.first_option[1:-1]
    )
    links = network.order, network.first_link, network.predecessor
    durations = np.ascontiguousarray(problem.expected(genes)[:, :, 0])
    makespans = problem.evaluate(genes)[0][:, 0].astype(np.int64)
    free = np.array([_slack(*plan, *links) > 0 for plan in zip(durations, makespans, strict=True)])
    limits = durations if heuristic == "GAB" else 0 * durations
    if heuristic == "CCDM":
        curves = [(_tangents if curve == "tangents" else _hull)(points) for points in modes]
        limits = _relaxed_durations(network, curves, durations, free, makespans)
    choices = np.column_stack(
        [np.searchsorted(points[1:, 0], limits[:, n], "right") for n, points in enumerate(modes)]
    )
    arrays = network.first_option, network.durations, network.amounts
    for row, choice in enumerate(choices):
        _expand(choice, durations[row], free[row], makespans[row], moves, *arrays, *links)
    return np.where(
        free.repeat(np.diff(problem.terms.first_risk), axis=1), problem.modes.states(choices), genes
    )


def parabola(points: Array) -> Array:
    """Least-squares (a, b, c) of cost = a x² + b x + c, with a >= 0 and x from the shortest mode."""
    x, cost = points[:, 0] - points[0, 0], points[:, 1]
    fit = np.polyfit(x, cost, 2) if len(x) > 2 else np.zeros(3)
    if fit[0] <= 0:
        fit = np.array([0, *np.polyfit(x, cost, 1)])
    return np.array([float(f"{term:.8g}") for term in fit])  # LAPACK's last bits vary by processor


def _tangents(points: Array) -> Segments:
    if len(points) < 2:
        return []
    (a, b, _), span = parabola(points), points[-1, 0] - points[0, 0]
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
    network: Network, curves: list[Segments], durations: Array, free: Array, makespans: Array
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
    used = np.column_stack([np.ones_like(free), free[:, owners]])
    most = np.column_stack([makespans[:, None] * np.ones(free.shape), lengths * free[:, owners]])
    costs = np.broadcast_to(np.r_[np.zeros(network.size), slopes], used.shape)
    matrix = sparse.kron(sparse.eye_array(len(free)), np.array(rows), "csc")[:, used.ravel()]
    links = LinearConstraint(matrix, least[:, activities].ravel())
    solution = minimise(costs[used], [links], Bounds(0, most[used]), integrality=0)
    assert solution is not None  # the plans themselves are feasible
    taken = np.zeros(used.shape)
    taken[used] = solution
    return least + (taken[:, network.size :] @ owns.T + 1e-6).astype(np.int64)


@kernel
def _slack(
    days: Array, makespan: int, order: Array, first_link: Array, predecessor: Array
) -> Array:
    earliest, latest = days.copy(), np.full(len(days), makespan)  # finishes
    for n in order:
        for before in predecessor[first_link[n] : first_link[n + 1]]:
            earliest[n] = max(earliest[n], earliest[before] + days[n])
    for n in order[::-1]:
        for before in predecessor[first_link[n] : first_link[n + 1]]:
            latest[before] = min(latest[before], latest[n] - days[n])
    return latest - earliest


@kernel
def _expand(
    choice: Array,
    own_durations: Array,
    free: Array,
    makespan: int,
    moves: int,
    first_mode: Array,
    durations: Array,
    costs: Array,
    order: Array,
    first_link: Array,
    predecessor: Array,
) -> None:
    """Move one free activity to its next longer mode, best saving a day first, while any fits."""
    for _ in range(moves):
        days = np.where(free, durations[first_mode[:-1] + choice], own_durations)
        slack = _slack(days, makespan, order, first_link, predecessor)
        best, best_rate = -1, 0.0
        for n in range(len(days)):
            mode = first_mode[n] + choice[n]
            if free[n] and mode + 1 < first_mode[n + 1]:
                longer = durations[mode + 1] - durations[mode]
                rate = (costs[mode, 0] - costs[mode + 1, 0]) / longer
                if longer <= slack[n] and rate > best_rate:
                    best, best_rate = n, rate
        if best < 0:
            return
        choice[best] += 1
