"""The front that a comparison or an audit is scored against."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.core import Array, Front, InfeasibleError, InputError, Problem, nondominated
from repro.study.indicators import REFERENCE_POINT, Scorer
from repro.study.points import as_table, numbers

POOLED = "the best points found, which are not proven"


@dataclass(frozen=True, eq=False)
class Reference:
    """Minimised `values` to score against. `str` says which they are, and on what scale."""

    problem: Problem
    values: Array
    kind: str
    exact: bool = False
    found: Array | None = None
    """All the points to be scored; they set the scale of an objective that is constant here."""
    scaled: bool = True

    @classmethod
    def pooled(cls, problem: Problem, sets: list[Array]) -> "Reference":
        values = np.concatenate(sets)
        if not len(values):
            raise InfeasibleError(f"{problem.name}: no feasible plan was found to score against")
        return cls(problem, values[nondominated(values)], POOLED, found=values)

    @classmethod
    def given(cls, problem: Problem, points: "Points") -> "Reference":
        """From a front, or from an array, table or file of objectives in the user's units and signs."""
        if isinstance(points, Reference):
            return points
        if isinstance(points, Front):
            kind = "the exact front" if points.exact else "the given points"
            return cls(problem, points.values, kind, points.exact)
        names = problem.objective_names
        wanted = f"reference: give a row for each point, with a number for each of {names}"
        try:
            if isinstance(points, str | Path | pd.DataFrame):
                points = numbers(as_table(points, "its table"), names, "its table")
            table = np.array(points, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"{wanted}; {error}") from None
        table = table.reshape(-1, 1) if len(names) == 1 and table.ndim < 2 else np.atleast_2d(table)
        if table.shape[1:] != (len(names),) or not len(table):
            raise InputError(f"{wanted}, not shape {table.shape}")
        is_finite = np.isfinite(table).all(axis=1)
        if not is_finite.all():
            row = is_finite.argmin()
            raise InputError(f"{wanted}; row {row + 1} is {table[row].tolist()}")
        return cls(problem, np.ascontiguousarray(problem.to_values(table)), "the given points")

    @classmethod
    def for_runs(
        cls, problem: Problem, given: "Points | None", runs: dict[str, list[Front]], scaled: bool
    ) -> "Reference":
        """The given points. A front that is not proven is pooled with the runs' own."""
        sets = [front.values for fronts in runs.values() for front in fronts]
        if given is None or (isinstance(given, Front) and not (given.exact and len(given))):
            pooled = cls.pooled(problem, [*sets, given.values] if given else sets)
            return replace(pooled, scaled=scaled)
        return replace(cls.given(problem, given), found=np.concatenate(sets), scaled=scaled)

    @cached_property
    def score(self) -> Scorer:
        units = None if self.scaled else np.array([o.scale for o in self.problem.objectives])
        return Scorer(self.values, self.found, units)

    def __str__(self) -> str:
        ends = np.array([self.score.scale.ideal, self.score.scale.nadir])
        ideal, nadir = self.problem.to_objectives(ends).to_numpy()
        ranges = zip(self.problem.objective_names, ideal, nadir, strict=True)
        how = "approximate, and measured" if self.score.approximate else "measured"
        if self.scaled:
            scale = "; ".join(f"{name} {best:,.9g} to {worst:,.9g}" for name, best, worst in ranges)
            scale = f"Scale, 0 to 1: {scale}. Hypervolume is {how} to {REFERENCE_POINT} in each."
        else:
            corner = (f"{name} {a + REFERENCE_POINT * (b - a):,.9g}" for name, a, b in ranges)
            scale = f"In the objectives' own units. Hypervolume is {how} to {'; '.join(corner)}."
        return f"Reference: {self.kind} ({len(self.values):,} points).\n{scale}"


Points: TypeAlias = Reference | Front | pd.DataFrame | Path | ArrayLike
"""Whatever will do as a reference front."""
