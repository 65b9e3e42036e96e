"""The result of solving: feasible plans of which none dominates another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from repro.core.display import summary_html
from repro.core.dominance import nondominated
from repro.core.jit import Array
from repro.core.problem import Problem

_ROWS_SHOWN = 8


class Trace(NamedTuple):
    """Each feasible plan of a run that no earlier one equals or dominates, in order."""

    evaluations: Array
    """The number of its evaluation, from 1."""
    values: Array

    def until(self, evaluations: int) -> Array:
        """The non-dominated values among the run's first `evaluations` plans."""
        values = self.values[: np.searchsorted(self.evaluations, evaluations, side="right")]
        return values[nondominated(values)]


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """One plan for each non-dominated point, best first in the first objective.

    `objectives`, `plans` and `table` give them as DataFrames, in the user's units and signs.

    Attributes
    ----------
    problem, method
        What was solved, and how.
    genes, values
        A row for each plan: its numbers, and its objectives as scaled and minimised.
    exact
        True only when the front is proven complete.
    note
        Why it is not, or of what it is.
    evaluations
        How many plans a search evaluated.
    history
        When asked for, a row for each generation: the evaluations so far, and the best value of
        each objective among the plans that the solver held.
    proven_gap
        See `gap`.
    trace
        The best of all that was evaluated, in a run that has a budget or keeps all.
    """

    problem: Problem
    genes: Array
    values: Array
    method: str
    exact: bool = False
    note: str = ""
    evaluations: int = 0
    history: pd.DataFrame | None = None
    proven_gap: float | None = None
    trace: Trace | None = None

    @classmethod
    def of(cls, problem: Problem, genes: Array, method: str, **details: Any) -> "Front":
        """Evaluate plans, and keep the feasible, non-dominated ones.

        Parameters
        ----------
        problem, method
            What they are plans of, and how they were found.
        genes
            A row for each plan. They are not checked.
        **details
            Further attributes, such as `note`.

        Returns
        -------
        Front
            One plan for each non-dominated point: the first of those that give it.
        """
        genes = np.ascontiguousarray(genes, problem.encoding.dtype)
        values, violation = problem.evaluate(genes)
        feasible = np.flatnonzero(violation == 0)
        kept = feasible[nondominated(values[feasible])]
        return cls(problem, genes[kept], values[kept], method, **details)

    def with_plans(self, genes: Iterable[Array]) -> "Front":
        """This front with further plans. Of equal points, the one that was here stays.

        Parameters
        ----------
        genes
            A row for each plan. They are not checked.

        Returns
        -------
        Front
            A copy with the feasible, non-dominated plans of both.
        """
        found = self.of(self.problem, np.vstack([self.genes, *genes]), self.method)
        return replace(self, genes=found.genes, values=found.values)

    @property
    def gap(self) -> float | None:
        """A proven limit on how much any plan can beat this front, as a share; None if unknown."""
        return 0.0 if self.exact else self.proven_gap

    @property
    def objectives(self) -> pd.DataFrame:
        """A row for each plan, and a column for each objective."""
        return self.problem.to_objectives(self.values)

    @property
    def plans(self) -> pd.DataFrame:
        """A row for each plan, as `Problem.plans` writes it."""
        return self.problem.plans(self.genes)

    @property
    def table(self) -> pd.DataFrame:
        """The objectives, then the plan."""
        return pd.concat([self.objectives, self.plans], axis=1)

    def knee(self) -> int:
        """The row with the least sum of objectives, each scaled to its range on this front.

        With two objectives, that is the point farthest from the line through the two ends.

        Returns
        -------
        int
            The row, from 0.
        """
        span = np.ptp(self.values, axis=0)
        scaled = (self.values - self.values.min(axis=0)) / np.where(span > 0, span, 1)
        return int(scaled.sum(axis=1).argmin())

    def __len__(self) -> int:
        return len(self.values)

    def _headline(self) -> str:
        status = "proven complete" if self.exact else "not proven"
        if not self.exact and self.gap is not None and math.isfinite(self.gap):
            percent = math.ceil(round(self.gap * 10_000, 9)) / 100  # a limit is rounded up
            status = f"not proven complete, gap at most {percent:g}%"
        return f"Front of {self.problem.name}: {len(self):,} points by {self.method}, {status}"

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _repr_html_(self) -> str:
        rows = np.linspace(0, len(self) - 1, min(len(self), _ROWS_SHOWN)).round().astype(int)
        shown = replace(self, genes=self.genes[rows], values=self.values[rows])
        table = shown.table.set_axis(rows)
        more = "Evenly spaced rows; `.table` has them all." if len(rows) < len(self) else ""
        return summary_html(self._headline(), table, [more, self.note, *self.problem.warnings])
