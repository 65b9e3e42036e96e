"""An allocation's front: in full for real areas, point by point for whole ones."""

import itertools

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from repro.core.deadline import Deadline
from repro.core.errors import InfeasibleError
from repro.core.front import Front
from repro.core.jit import Array
from repro.exact.corners import Polyhedron, polyhedron
from repro.exact.enumeration import enumerate_front, plan_count
from repro.exact.highs import minimise
from repro.exact.methods import MOST_ENUMERATED, best_plan, exact_front
from repro.models.allocation import Allocation

_POINTS_ON_EDGES = 200


def relaxed_front(problem: Allocation) -> Polyhedron:
    """The exact front when areas may be fractions, which no whole plan can beat."""
    _check_feasible(problem)

    def optimum(costs: Array) -> Array:
        found = solve_linear(problem, costs * 1e3 / max(np.abs(costs).max(), 1e-300), whole=False)
        assert found is not None
        return found

    return polyhedron(problem.coefficients.astype(float), optimum)


def solve_linear(
    problem: Allocation,
    costs: Array,
    *extra: LinearConstraint,
    whole: bool = True,
    deadline: Deadline | None = None,
) -> Array | None:
    """The feasible plan of least `costs @ plan` that also meets the `extra` constraints."""
    scales = problem.usage_scales
    own = LinearConstraint(problem.usage / scales[:, None], ub=problem.limits / scales)
    found = minimise(costs, [own, *extra], Bounds(0, problem.encoding.upper), int(whole), deadline)
    return np.round(found).astype(np.int64) if whole and found is not None else found


@best_plan.register
def best_allocation(
    problem: Allocation, objective: int, caps: Array, deadline: Deadline
) -> Array | None:
    scales = np.array([goal.scale for goal in problem.objectives])
    rows, margin = problem.coefficients / scales[:, None], np.zeros(len(caps))
    for _ in range(8):
        within = LinearConstraint(rows, ub=(caps + 0.5) / scales - margin)
        genes = solve_linear(problem, rows[objective], within, deadline=deadline)
        if genes is None:
            return None
        values, violation = problem.evaluate(genes[None])
        if violation[0] == 0 and (values[0] <= caps).all():
            return genes
        # HiGHS passed a cap within its tolerance; step inside it.
        margin = 4 * margin + np.maximum(0, values[0] - caps) / scales
    raise TimeoutError


@exact_front.register
def allocation_front(problem: Allocation, deadline: Deadline) -> Front:
    if plan_count(problem.encoding) <= MOST_ENUMERATED:
        return enumerate_front(problem, deadline)
    relaxed = relaxed_front(problem)
    edges = sorted({pair for on in relaxed.facets() for pair in itertools.combinations(on, 2)})
    shares = np.linspace(0, 1, 2 + _POINTS_ON_EDGES // max(1, len(edges)))[1:-1]
    ends = relaxed.solutions
    targets = [*ends, *(ends[a] + (ends[b] - ends[a]) * s for s in shares for a, b in edges)]
    plans = [_check_feasible(problem)]
    for target in targets:
        plans.append(_round(problem, target, relaxed.span))
        if deadline.expired() and len(plans) > len(ends):
            break
    note = "whole areas give too many efficient plans to list"
    return Front.of(problem, np.array(plans), "rounded relaxation", note=note)


def _round(problem: Allocation, target: Array, span: Array) -> Array:
    """Round down; if that breaks a least area, take the best feasible mix of ups and downs."""
    down = np.floor(target + 1e-6).astype(np.int64)
    if problem.evaluate(down[None])[1][0] == 0:
        return down
    near = LinearConstraint(np.eye(len(down)), down - 1, down + 1)
    costs = (problem.coefficients / span[:, None]).sum(axis=0)
    found = solve_linear(problem, costs / np.abs(costs).max(), near)
    return down if found is None else found


def _check_feasible(problem: Allocation) -> Array:
    """Some feasible plan. The model's own checks leave only the budgets to blame."""
    found = solve_linear(problem, np.zeros(problem.encoding.size))
    if found is None:
        needs = ", ".join(
            f"{f.least_area:,} for {f.name}" for f in problem.facilities if f.least_area
        )
        raise InfeasibleError(
            f"the annual budget cannot be met: it cannot buy the least areas ({needs})"
        )
    return found
