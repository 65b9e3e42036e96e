"""The front that a comparison or an audit is scored against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.core.dominance import nondominated
from repro.core.errors import InfeasibleError, InputError
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.study.indicators import REFERENCE_POINT, Scorer


@dataclass(frozen=True, eq=False)
class Reference:
    problem: Problem
    values: Array
    kind: str
    exact: bool = False
    found: Array | None = None
    """All the points to be scored; they set the scale of an objective that is constant here."""

    @classmethod
    def pooled(cls, problem: Problem, sets: list[Array]) -> "Reference":
        values = np.concatenate(sets)
        if not len(values):
            raise InfeasibleError(f"{problem.name}: no feasible plan was found to score against")
        kind = "the best points found, which are not proven"
        return cls(problem, values[nondominated(values)], kind, found=values)

    @classmethod
    def given(cls, problem: Problem, points: pd.DataFrame | ArrayLike) -> "Reference":
        """From rows of objectives in the user's units and signs."""
        names = problem.objective_names
        wanted = f"reference: give a row for each point, with a number for each of {names}"
        try:
            table = np.array(points[names] if isinstance(points, pd.DataFrame) else points, float)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{wanted}; {error}") from None
        table = table.reshape(-1, 1) if len(names) == 1 and table.ndim < 2 else np.atleast_2d(table)
        if table.shape[1:] != (len(names),) or not len(table):
            raise InputError(f"{wanted}, not shape {table.shape}")
        for row in np.flatnonzero(~np.isfinite(table).all(axis=1)):
            raise InputError(f"{wanted}; row {row + 1} is {table[row].tolist()}")
        return cls(problem, np.ascontiguousarray(problem.to_values(table)), "the given points")

    @cached_property
    def score(self) -> Scorer:
        return Scorer(self.values, self.found)

    def __str__(self) -> str:
        ends = np.array([self.score.scale.ideal, self.score.scale.nadir])
        ideal, nadir = self.problem.to_objectives(ends).to_numpy()
        ranges = zip(self.problem.objective_names, ideal, nadir, strict=True)
        scale = "; ".join(f"{name} {best:,.9g} to {worst:,.9g}" for name, best, worst in ranges)
        how = "approximate, and measured" if self.score.approximate else "measured"
        return (
            f"Reference: {self.kind} ({len(self.values):,} points).\n"
            f"Scale, 0 to 1: {scale}. Hypervolume is {how} to {REFERENCE_POINT} in each."
        )
