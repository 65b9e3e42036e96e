"""A problem made from a user's own functions."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from repro.core.encodings import Encoding, joined
from repro.core.errors import InputError
from repro.core.jit import Array
from repro.core.problem import Objective, Problem
from repro.core.seeds import generator

Function = Callable[[Array], ArrayLike]
_NEAR_MISS = 0.01  # of a random plan's violation


class FunctionProblem(Problem):
    """A problem of one's own, from a function.

    Parameters
    ----------
    function
        Maps rows of variables to rows of objectives.
    encoding
        A `Real`, `Integer`, `Choice` or `Permutation`. Those of a list stand side by side in a row.
    objectives
        A name, which is minimised, or an `Objective` for each of the function's columns.
    constraints
        Maps the same rows to one or more columns that are at most 0 for a feasible plan.
    name
        For tables and messages.
    vectorised
        With False, both functions take one plan at a time.

    Raises
    ------
    InputError
        If two objectives share a name. On evaluating, if a function's result has the wrong shape,
        or is not finite for a feasible plan.

    Examples
    --------
    >>> def schaffer(plan):
    ...     return plan[0] ** 2, (plan[0] - 2) ** 2
    >>> box = repro.Integer([-5], [5])
    >>> problem = repro.FunctionProblem(schaffer, box, ["f", "g"], vectorised=False)
    >>> repro.solve(problem).plans["x1"].tolist()
    [0, 1, 2]
    """

    def __init__(
        self,
        function: Function,
        encoding: Encoding | Sequence[Encoding],
        objectives: Sequence[str | Objective],
        *,
        constraints: Function | None = None,
        name: str = "problem",
        vectorised: bool = True,
    ) -> None:
        self.function = function
        self.constraints = constraints
        self.constrained = constraints is not None
        self.vectorised = vectorised
        self.encoding = joined(encoding)
        self.name = name
        self.objectives = tuple(Objective(o) if isinstance(o, str) else o for o in objectives)
        if not objectives or len(set(self.objective_names)) < len(objectives):
            raise InputError(f"{name}: give one or more objectives, each with its own name")

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        values, violation = self._outcome(genes)
        labels = [f"objective {name!r}" for name in self.objective_names]
        feasible = violation == 0
        advice = "; that is allowed only on a plan that `constraints` rules out"
        self._check_finite(values[feasible], genes[feasible], labels, advice)
        return np.ascontiguousarray(self.to_values(values)), violation

    def broken_constraints(self, genes: Array) -> list[str]:
        broken = super().broken_constraints(genes)
        if broken:
            usual = np.median(self._violation(self.encoding.sample(generator(0), 15)))
            if self._violation(genes[None])[0] < _NEAR_MISS * usual:
                broken[0] += (
                    ", a near miss. An equality is hardly ever met exactly: give it a tolerance, "
                    "as in abs(h) - 0.001, or compute one variable from the others"
                )
        return broken

    def _outcome(self, genes: Array) -> tuple[Array, Array]:
        values = self._call("objective", self.function, genes, len(self.objectives))
        return values, self._violation(genes)

    def _violation(self, genes: Array) -> Array:
        if self.constraints is None:
            return np.zeros(len(genes))
        return self._excess(self._call("constraint", self.constraints, genes), genes)

    def _excess(self, table: Array, genes: Array) -> Array:
        self._check_finite(table, genes, [f"constraint {n + 1}" for n in range(table.shape[1])])
        return table.clip(min=0).sum(axis=1)

    def _call(self, role: str, function: Function, genes: Array, width: int | None = None) -> Array:
        """A row for each plan, and `width` columns if that is known."""
        if not len(genes):
            return np.empty((0, width or 1))
        if not self.vectorised:
            rows = [np.ravel(function(plan)) for plan in genes.copy()]
            for plan, row in zip(genes, rows, strict=True):
                if len(row) != (width or len(rows[0])):
                    raise InputError(
                        f"{self.name}: the {role} function returned {len(row)} numbers at "
                        f"x = {plan.tolist()}; it must return one for each {role}"
                    )
            return np.array(rows, float)
        if len(genes) == self.encoding.size > 1:
            # On a square table, a function of one plan gives wrong numbers in the right shape.
            halves = np.array_split(genes, 2)
            return np.concatenate([self._call(role, function, half, width) for half in halves])
        try:
            result = np.asarray(function(genes.copy()), dtype=float)
        except (TypeError, ValueError, IndexError) as error:
            if advice := _one_plan_advice(function, genes, width):
                raise InputError(
                    f"{self.name}: the {role} function failed on a table of plans: {error}{advice}"
                ) from error
            raise
        table = result[:, None] if result.ndim == 1 else result
        if table.ndim != 2 or table.shape != (len(genes), width or table.shape[1]):
            raise InputError(
                f"{self.name}: the {role} function returned shape {result.shape} for "
                f"{len(genes)} plans; it must return a row per plan and a column per {role}"
                + _one_plan_advice(function, genes, width)
            )
        return table

    def _check_finite(
        self, table: Array, genes: Array, labels: list[str], advice: str = ""
    ) -> None:
        for row, column in np.argwhere(~np.isfinite(table)):
            found = "NaN" if np.isnan(table[row, column]) else "infinite"
            raise InputError(
                f"{self.name}: {labels[column]} is {found} at x = {genes[row].tolist()}{advice}"
            )


def _one_plan_advice(function: Function, genes: Array, width: int | None) -> str:
    try:
        count = np.asarray(function(genes[0].copy()), dtype=float).size
    except Exception:  # the first failure is the one to report
        return ""
    return (
        ". If it takes one plan at a time, pass vectorised=False" if width in (None, count) else ""
    )
