"""The front that a comparison or an audit is scored against."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repro.core.dominance import nondominated
from repro.core.errors import InfeasibleError
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.study.indicators import REFERENCE_POINT, Scorer


@dataclass(frozen=True, eq=False)
class Reference:
    problem: Problem
    values: Array
    kind: str
    exact: bool = False

    @classmethod
    def pooled(cls, problem: Problem, sets: list[Array]) -> "Reference":
        values = np.concatenate(sets)
        if not len(values):
            raise InfeasibleError(f"{problem.name}: no feasible plan was found to score against")
        return cls(
            problem, values[nondominated(values)], "the best points found, which are not proven"
        )

    @cached_property
    def score(self) -> Scorer:
        return Scorer(self.values)

    def __str__(self) -> str:
        ideal, nadir = self.problem.to_objectives(
            np.array([self.values.min(0), self.values.max(0)])
        ).to_numpy()
        ranges = zip(self.problem.objective_names, ideal, nadir, strict=True)
        scale = "; ".join(f"{name} {best:,.9g} to {worst:,.9g}" for name, best, worst in ranges)
        return (
            f"Reference: {self.kind} ({len(self.values):,} points).\n"
            f"Scale, 0 to 1: {scale}. Hypervolume is measured to {REFERENCE_POINT} in each."
        )
