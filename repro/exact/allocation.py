"""An allocation's front: in full for real areas, point by point for whole ones."""

import itertools
from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from repro.core import Array, Deadline, Front, InfeasibleError
from repro.exact.corners import Polyhedron, polyhedron
from repro.exact.cp_sat import best_genes
from repro.exact.enumeration import enumerate_front, plan_count
from repro.exact.highs import minimise
from repro.exact.methods import MOST_ENUMERATED, best_plan, exact_front
from repro.models.allocation import Allocation

_METHOD = "rounded relaxation"
_POINTS_ON_EDGES = 200
_SECONDS_TO_ROUND = 5
_MOST_SOLVES = 600  # for the corners of a sample; 20 facilities can have many thousands


def relaxed_front(problem: Allocation) -> Polyhedron:
    """The exact front when areas may be fractions, which no whole plan can beat.

    Parameters
    ----------
    problem
        With two or three objectives.

    Returns
    -------
    Polyhedron
        Its corners' `values` and `solutions`, its `span` and `edges()`, and `depth(values)`: how
        far points lie behind it, as a share of its range.

    Raises
    ------
    InfeasibleError
        If no plan meets the limits.
    """
    _some_plan(problem, Deadline())
    return polyhedron(problem.coefficients.astype(float), partial(_relaxed_optimum, problem))


def _relaxed_optimum(problem: Allocation, costs: Array) -> Array:
    # HiGHS's tolerances are absolute, so the largest cost is always made 1,000.
    largest = max(np.abs(costs).max(), 1e-300)
    found = solve_linear(problem, costs * 1e3 / largest, whole=False)
    assert found is not None
    return found


def solve_linear(
    problem: Allocation,
    costs: Array,
    *extra: LinearConstraint,
    whole: bool = True,
    deadline: Deadline | None = None,
) -> Array | None:
    """The best feasible plan for a linear goal of one's own, to HiGHS's tolerances.

    Parameters
    ----------
    problem
        Its limits apply.
    costs
        A number for each facility and year; `costs @ plan` is minimised.
    *extra
        Further constraints, as SciPy's.
    whole
        False allows fractional areas.
    deadline
        When to give up.

    Returns
    -------
    ndarray or None
        The plan, if there is one.

    Raises
    ------
    TimeoutError
        At the deadline.
    """
    scales = problem.usage_scales
    own = LinearConstraint(problem.usage / scales[:, None], ub=problem.limits / scales)
    bounds = Bounds(0, problem.encoding.upper)
    found = minimise(costs, [own, *extra], bounds, integrality=int(whole), deadline=deadline)
    if found is None or not whole:
        return found
    return np.round(found).astype(np.int64)


@best_plan.register
def proven_allocation(
    problem: Allocation, objective: int, caps: Array, deadline: Deadline
) -> Array | None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    weighted = cp_model.LinearExpr.weighted_sum
    areas = [model.new_int_var(0, most, "") for most in problem.encoding.upper.tolist()]
    for usage, limit in zip(problem.usage.tolist(), problem.limits.tolist(), strict=True):
        model.add(weighted(areas, usage) <= limit)
    objectives = [weighted(areas, row) for row in problem.coefficients.tolist()]
    return best_genes(model, objectives, objective, caps, areas, deadline)


best_allocation = proven_allocation  # the name that copies of the first campus notebook import


@exact_front.register
def allocation_front(problem: Allocation, deadline: Deadline) -> Front:
    if plan_count(problem.encoding) <= MOST_ENUMERATED:
        return enumerate_front(problem, deadline)
    try:
        plans = [_some_plan(problem, deadline)]
    except TimeoutError:
        nothing = np.empty((0, problem.encoding.size))
        return Front.of(problem, nothing, _METHOD, note="no feasible plan was found in time")
    targets = _relaxed_plans(problem, deadline.share(0.7))
    span = np.ptp(np.array(targets) @ problem.coefficients.T, axis=0).clip(min=1)
    for number, target in enumerate(targets):
        is_among_first = number < len(problem.objectives)
        turn = _at_least_a_moment(deadline) if is_among_first else deadline
        plans.append(_round(problem, target, span, turn))
    note = "whole areas give too many efficient plans to list"
    return Front.of(problem, np.array(plans), _METHOD, note=note)


def _relaxed_plans(problem: Allocation, deadline: Deadline) -> list[Array]:
    """The relaxed front's corners and points on its edges; of a large one, the first corners."""
    found: list[Array] = []

    def optimum(costs: Array) -> Array:
        has_ends = len(found) >= len(problem.objectives)
        if len(found) == _MOST_SOLVES or (has_ends and deadline.expired()):
            raise TimeoutError
        found.append(_relaxed_optimum(problem, costs))
        return found[-1]

    try:
        relaxed = polyhedron(problem.coefficients.astype(float), optimum)
    except TimeoutError:
        return found
    pairs: set[tuple[int, int]] = set()  # of corners on one facet
    for rows in relaxed.facets():
        pairs.update(itertools.combinations(rows, 2))
    points_on_each = _POINTS_ON_EDGES // max(1, len(pairs))
    corners = relaxed.solutions
    plans = list(corners)
    for share in np.linspace(0, 1, points_on_each + 2)[1:-1]:
        for one, other in sorted(pairs):
            plans.append(corners[one] + (corners[other] - corners[one]) * share)
    return plans


def _round(problem: Allocation, target: Array, span: Array, deadline: Deadline) -> Array:
    """Round down; if that breaks a least area, take the best feasible mix of ups and downs."""
    down = np.floor(target + 1e-6).astype(np.int64)
    _, [violation] = problem.evaluate(down[None])
    if violation <= 0:
        return down
    near = LinearConstraint(np.eye(len(down)), down - 1, down + 1)
    costs = (problem.coefficients / span[:, None]).sum(axis=0)
    turn = Deadline(_SECONDS_TO_ROUND, within=deadline)
    try:
        found = solve_linear(problem, costs / np.abs(costs).max(), near, deadline=turn)
    except TimeoutError:
        return down
    return down if found is None else found


def _some_plan(problem: Allocation, deadline: Deadline) -> Array:
    """A feasible plan. The model's own checks leave only the budgets to blame if there is none."""
    turn = _at_least_a_moment(deadline)
    found = solve_linear(problem, np.zeros(problem.encoding.size), deadline=turn)
    if found is None:  # which only whole numbers can prove
        no_caps = np.full(len(problem.objectives), np.inf)
        found = proven_allocation(problem, 0, no_caps, deadline)
    if found is None:
        needs = ", ".join(
            f"{f.least_area:,} for {f.name}" for f in problem.facilities if f.least_area
        )
        raise InfeasibleError(
            f"the annual budget cannot be met: it cannot buy the least areas ({needs})"
        )
    return found


def _at_least_a_moment(deadline: Deadline) -> Deadline:
    """For the first few plans, without which there is no best so far. They seldom need it all."""
    return Deadline(1) if deadline.remaining() < 1 else deadline
