"""What every heuristic shares: counted evaluations, its own random numbers, history, stopping."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front, InputError, Problem, Seed, generator, nondominated
from repro.core.checks import check_choice, check_count, count_field, field_faults
from repro.core.draws import new_stream
from repro.solvers.record import Record

_PROBED_GENERATIONS = 4

Plans = tuple[Array, Array, Array]
"""A `Population` as a plain tuple, which a kernel takes in half the time."""


class Population(NamedTuple):
    """Evaluated plans, a row each."""

    genes: Array
    values: Array
    violation: Array

    def take(self, rows: Array) -> "Population":
        genes, values, violation = self
        return Population(genes.take(rows, 0), values.take(rows, 0), violation.take(rows))

    def join(self, other: "Population") -> "Population":
        return Population(*map(np.concatenate, zip(self, other, strict=True)))

    def front(self) -> "Population":
        """The feasible, non-dominated rows, one for each point."""
        feasible = np.flatnonzero(self.violation == 0)
        return self.take(feasible[nondominated(self.values[feasible])])


class BudgetSpent(BaseException):
    """Ends a search. Like `KeyboardInterrupt`, it gets past a solver's `except Exception`."""


class Search:
    """What a solver's `steps` is given: one run's problem, random numbers and count of evaluations.

    Parameters
    ----------
    problem
        What is searched.
    rng
        The run's generator. Kernels draw from `stream`, which is seeded from it.
    budget
        No plan is evaluated past this many; `evaluate` then ends the run.
    record
        If given, it is told of every plan that is evaluated.
    """

    def __init__(
        self,
        problem: Problem,
        rng: np.random.Generator,
        budget: int | None = None,
        record: Record | None = None,
    ) -> None:
        self.problem, self.encoding = problem, problem.encoding
        self.rng, self.stream = rng, new_stream(rng)
        self.evaluations, self.budget, self.record = 0, budget, record

    def evaluate(self, genes: Array) -> Population:
        """Evaluate plans, and count them.

        Parameters
        ----------
        genes
            A row for each plan. They are not checked.

        Returns
        -------
        Population
            The `genes`, with their `values` (minimised and scaled) and their `violation`.

        Raises
        ------
        BudgetSpent
            Past the budget. Let it pass: it ends the run.
        """
        if self.budget is not None and len(genes) > (left := self.budget - self.evaluations):
            if left:
                self.evaluate(genes[:left])
            raise BudgetSpent
        values, violation = self.outcome(genes)
        if self.record is not None:
            self.record.add(genes, values, violation, self.evaluations)
        self.evaluations += len(genes)
        return Population(genes, values, violation)

    def outcome(self, genes: Array) -> tuple[Array, Array]:
        """As `evaluate`, but neither counted nor recorded.

        Parameters
        ----------
        genes
            A row for each plan.

        Returns
        -------
        values, violation : ndarray
        """
        values, violation = self.problem.evaluate(genes)
        if self.problem.constrained and not (finite := np.isfinite(values)).all():
            # A plan that is ruled out may have no value, but solvers compute with every plan's.
            worst = values.max(axis=0, where=finite, initial=0)
            values = np.where(finite | (violation == 0)[:, None], values, worst)
        return values, violation

    def sample(self, count: int) -> Population:
        """Random plans, evaluated.

        Parameters
        ----------
        count
            How many.

        Returns
        -------
        Population
        """
        return self.evaluate(self.encoding.sample(self.rng, count))


class _DryRun(Search):
    """Counts a solver's evaluations without troubling the problem, which may be slow.

    No made-up plan dominates another, so a solver that spares its elites is seen at its cheapest.
    """

    def outcome(self, genes: Array) -> tuple[Array, Array]:
        signs = np.resize([1, -1], len(self.problem.objectives))
        return 2 + self.rng.random((len(genes), 1)) * signs, np.zeros(len(genes))


@dataclass(frozen=True, kw_only=True)
class Solver(ABC):
    """A method and its settings. A subclass is a frozen dataclass that writes `steps`.

    Parameters
    ----------
    population
        The number of plans in a generation.
    generations
        The number of generations. The first population counts as generation 1.
    label
        Names the solver in tables, to tell two settings of one method apart.

    Raises
    ------
    InputError
        For a setting out of range, or a word where True or False is meant.
    """

    population: int = 100
    generations: int = count_field(150)
    label: str = ""

    method: ClassVar[str] = ""
    least_population: ClassVar[int] = 2
    takes_mixed: ClassVar[bool] = False
    """Whether it can search a list of encodings."""

    def __post_init__(self) -> None:
        check_count(f"{self.name}: population", self.population, self.least_population)
        if faults := list(field_faults(self, self.name)):
            raise InputError(*faults)
        for setting in fields(self):  # any word, even "no", would count as true
            if setting.type is bool and isinstance(word := getattr(self, setting.name), str):
                raise InputError(f"{self.name}: {setting.name} must be True or False, not {word!r}")

    @property
    def name(self) -> str:
        """What tables call it."""
        return self.label or self.method or type(self).__name__

    @abstractmethod
    def steps(self, search: Search) -> Iterator[Population]:
        """The method itself, which a subclass writes.

        Parameters
        ----------
        search
            The run's problem and random numbers. Every plan is to be evaluated through it.

        Yields
        ------
        Population
            After each generation, the plans whose front would be the result if it stopped.

        Raises
        ------
        InputError
            If its settings do not fit the problem.
        """

    def to_genes(self, search: Search, held: Array) -> Array:
        """For a solver that works in another space than the genes'.

        Parameters
        ----------
        search
            As for `steps`.
        held
            The rows that `steps` yielded.

        Returns
        -------
        ndarray
            Their genes.
        """
        return held

    def check_fits(self, problem: Problem) -> None:
        """Refuse a problem that it cannot search.

        Parameters
        ----------
        problem
            What is to be searched.

        Raises
        ------
        InputError
            If that has mixed encodings, and the solver takes none.
        """
        if len(problem.encoding.parts) > 1 and not self.takes_mixed:
            raise InputError(
                f"{self.name} cannot search the mixed encodings of {problem.name}; try NSGA-II"
            )

    def for_budget(self, problem: Problem, evaluations: int) -> "Solver":
        """This solver with the `generations` that spend a budget, so that a schedule ends with it.

        Parameters
        ----------
        problem
            What is to be searched. It is not evaluated.
        evaluations
            The budget.

        Returns
        -------
        Solver
        """
        search, counts = _DryRun(problem, generator(0), evaluations), []
        try:
            for _ in replace(self, generations=_PROBED_GENERATIONS).steps(search):
                counts.append(search.evaluations)
        except BudgetSpent:
            return replace(self, generations=len(counts) + (evaluations not in counts))
        costs = [cost for cost in np.diff(counts).tolist() if cost]
        if not costs:
            return self
        return replace(self, generations=1 + math.ceil((evaluations - counts[0]) / min(costs)))

    def run(
        self,
        problem: Problem,
        seed: Seed = 1,
        *,
        deadline: float | Deadline | None = None,
        history: bool = False,
        evaluations: int | None = None,
        keep: str = "result",
    ) -> Front:
        """Search once. The front is empty if no feasible plan was found.

        Parameters
        ----------
        problem
            What to search.
        seed
            The same seed gives the same run.
        deadline
            In seconds from now. The run stops after the generation in which they pass.
        history
            Also keep each generation's best values, as the front's `history`.
        evaluations
            Spend exactly this many, with as many generations as that takes.
        keep : {"result", "all"}
            The front of what the solver holds at the end, or of all that it evaluated.

        Returns
        -------
        Front
            With `evaluations`, or with `keep="all"`, it has a `trace`.

        Raises
        ------
        InputError
            For a bad `deadline`, `evaluations` or `keep`, or encodings that the solver cannot search.
        """
        check_level(evaluations, keep)
        self.check_fits(problem)
        deadline = Deadline.of(deadline)
        solver = self if evaluations is None else self.for_budget(problem, evaluations)
        record = Record(problem) if evaluations or keep == "all" else None
        search = Search(problem, generator(seed), evaluations, record)
        held, counts, bests, note = None, [], [], ""
        with suppress(BudgetSpent):
            for generation, held in enumerate(solver.steps(search), start=1):
                if history:
                    counts.append(search.evaluations)
                    bests.append(held.values[held.violation == 0].min(axis=0, initial=np.inf))
                if deadline.expired():
                    note = f"stopped after generation {generation:,}"
                    break
        genes, values, nearest = self._kept(search, None if keep == "all" else held)
        if not len(genes):
            broken = "; ".join(problem.broken_constraints(nearest)) if len(nearest) else ""
            note = f"{self.name} found no feasible plan"
            note += f"; in the nearest one, {broken}" if broken else ""
        front = Front(problem, genes, values, self.name, note=note, evaluations=search.evaluations)
        table = _history(problem, counts, bests) if history else None
        return replace(front, history=table, trace=record.trace() if record else None)

    def _kept(self, search: Search, held: Population | None) -> tuple[Array, Array, Array]:
        """A front's genes and values, and the plan nearest to feasible: of `held`, or else of all."""
        if held is None:
            if search.record is None:
                raise InputError(f"{self.name}: `steps` yielded no plans")
            return *search.record.front(), search.record.nearest
        best, genes = held.front(), self.to_genes(search, held.genes)
        nearest = genes[held.violation.argmin()] if len(genes) else genes
        return self.to_genes(search, best.genes), best.values, nearest


def check_level(evaluations: int | None, keep: str) -> None:
    if evaluations is not None:
        check_count("evaluations", evaluations)
    check_choice("keep", keep, ("result", "all"))


def _history(problem: Problem, counts: list[int], bests: list[Array]) -> pd.DataFrame:
    values = np.reshape(bests, (len(counts), len(problem.objectives)))
    table = problem.to_objectives(np.where(np.isinf(values), np.nan, values))
    table.insert(0, "evaluations", counts, allow_duplicates=True)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="generation"))
