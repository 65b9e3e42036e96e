"""What every heuristic shares: counted evaluations, its own random numbers, history, stopping."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from repro.core.checks import check_count
from repro.core.deadline import Deadline
from repro.core.dominance import nondominated
from repro.core.draws import new_stream
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.core.seeds import Seed, generator


class Population(NamedTuple):
    """Evaluated plans, a row each."""

    genes: Array
    values: Array
    violation: Array

    def take(self, rows: Array) -> "Population":
        return Population(
            self.genes.take(rows, 0), self.values.take(rows, 0), self.violation.take(rows)
        )

    def join(self, other: "Population") -> "Population":
        return Population(
            np.concatenate((self.genes, other.genes)),
            np.concatenate((self.values, other.values)),
            np.concatenate((self.violation, other.violation)),
        )

    def front(self) -> "Population":
        """The feasible, non-dominated rows, one for each point."""
        feasible = np.flatnonzero(self.violation == 0)
        return self.take(feasible[nondominated(self.values[feasible])])


class Search:
    """One run's problem, random numbers (`rng` for NumPy, `stream` for kernels) and counter."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.encoding = problem, problem.encoding
        self.rng, self.stream = rng, new_stream(rng)
        self.evaluations = 0

    def evaluate(self, genes: Array) -> Population:
        self.evaluations += len(genes)
        return Population(genes, *self.problem.evaluate(genes))

    def sample(self, count: int) -> Population:
        """`count` random plans, evaluated."""
        return self.evaluate(self.encoding.sample(self.rng, count))


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """A method and its settings. The first population counts as generation 1.

    `label` names the solver in tables, to tell two settings of one method apart.
    """

    population: int = 100
    generations: int = 150
    label: str = ""

    method: ClassVar[str] = ""
    least_population: ClassVar[int] = 2

    def __post_init__(self) -> None:
        check_count(f"{self.name}: population", self.population, self.least_population)
        check_count(f"{self.name}: generations", self.generations)

    @property
    def name(self) -> str:
        return self.label or self.method or type(self).__name__

    @abstractmethod
    def steps(self, search: Search) -> Iterator[Population]:
        """After each generation, yield the plans whose front would be the result if it stopped."""

    def to_genes(self, search: Search, held: Array) -> Array:
        """Genes from the rows that `steps` yields, for a solver that works in another space."""
        return held

    def run(
        self,
        problem: Problem,
        seed: Seed = 1,
        *,
        deadline: Deadline | None = None,
        history: bool = False,
    ) -> Front:
        """Search once. The front is empty if no feasible plan was found."""
        search = Search(problem, generator(seed))
        counts, bests, note = [], [], ""
        for generation, held in enumerate(self.steps(search), start=1):
            if history:
                counts.append(search.evaluations)
                bests.append(held.values[held.violation == 0].min(axis=0, initial=np.inf))
            if deadline is not None and deadline.expired():
                note = f"stopped after generation {generation:,}"
                break
        best = held.front()
        if not len(best.genes):
            nearest = self.to_genes(search, held.genes)[held.violation.argmin()]
            broken = "; ".join(problem.broken_constraints(nearest))
            note = f"{self.name} found no feasible plan; in the nearest one, {broken}"
        return Front(
            problem,
            self.to_genes(search, best.genes),
            best.values,
            self.name,
            note=note,
            evaluations=search.evaluations,
            history=_history(problem, counts, bests) if history else None,
        )


def _history(problem: Problem, counts: list[int], bests: list[Array]) -> pd.DataFrame:
    table = problem.to_objectives(np.where(np.isinf(bests), np.nan, bests))
    table.insert(0, "evaluations", counts, allow_duplicates=True)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="generation"))
