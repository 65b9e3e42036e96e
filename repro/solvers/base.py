"""What every heuristic shares: counted evaluations, its own random numbers, history, stopping."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from repro.core import (
    Array,
    Deadline,
    Front,
    InputError,
    Problem,
    Seed,
    generator,
    kernel,
    nondominated,
)
from repro.core.checks import check_choice, check_count, count_field, field_faults
from repro.core.dominance import beats
from repro.core.draws import new_stream
from repro.solvers.record import Record

_PROBED_GENERATIONS = 4

Plans = tuple[Array, ...]
"""`tuple(population)`, which a kernel takes in half the time, and makes a `Population` again."""


class Population(NamedTuple):
    """Evaluated plans, a row each."""

    genes: Array
    values: Array
    violation: Array

    def take(self, rows: Array) -> "Population":
        """A copy of some rows."""
        return Population(
            self.genes.take(rows, 0), self.values.take(rows, 0), self.violation.take(rows)
        )

    def part(self, start: int, end: int) -> "Population":
        """A view of the rows from `start` to `end` - 1."""
        return Population(self.genes[start:end], self.values[start:end], self.violation[start:end])

    def replaced(self, where: Array, other: "Population") -> "Population":
        """A copy that has the other's rows where a mask is true."""
        return Population(*_replaced(tuple(self), tuple(other), where))

    def join(self, other: "Population") -> "Population":
        """These rows, and then the other's."""
        return Population(
            np.concatenate((self.genes, other.genes)),
            np.concatenate((self.values, other.values)),
            np.concatenate((self.violation, other.violation)),
        )

    def beats(self, rivals: "Population") -> Array:
        """Row by row, whether a plan dominates its rival, by constrained domination."""
        return beats(self.values, self.violation, rivals.values, rivals.violation)

    def front(self) -> "Population":
        """The feasible, non-dominated rows, one for each point."""
        feasible = np.flatnonzero(self.violation == 0)
        return self.take(feasible[nondominated(self.values[feasible])])


@kernel
def _replaced(plans: Plans, others: Plans, where: Array) -> Plans:
    """For `Population.replaced`; three calls of `np.where` are slower."""
    own, other = Population(*plans), Population(*others)
    genes, values, violation = own.genes.copy(), own.values.copy(), own.violation.copy()
    for row in range(len(where)):
        if where[row]:
            for gene in range(genes.shape[1]):
                genes[row, gene] = other.genes[row, gene]
            for column in range(values.shape[1]):
                values[row, column] = other.values[row, column]
            violation[row] = other.violation[row]
    return genes, values, violation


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
        self.problem = problem
        self.encoding = problem.encoding
        self.rng = rng
        self.stream = new_stream(rng)
        self.evaluations = 0
        self.budget = budget
        self.record = record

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
        if self.budget is not None and self.evaluations + len(genes) > self.budget:
            left = self.budget - self.evaluations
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
            As from `Problem.evaluate`. An infeasible plan's missing values are the batch's worst.
        """
        values, violation = self.problem.evaluate(genes)
        if self.problem.constrained and not np.isfinite(values).all():
            # A plan that is ruled out may have no value, but solvers compute with every plan's.
            finite = np.isfinite(values)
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
            Their `genes`, `values` and `violation`.
        """
        return self.evaluate(self.encoding.sample(self.rng, count))


class _DryRun(Search):
    """Counts a solver's evaluations without troubling the problem, which may be slow.

    No made-up plan dominates another, so a solver that spares its elites is seen at its cheapest.
    """

    def outcome(self, genes: Array) -> tuple[Array, Array]:
        signs = np.resize([1, -1], len(self.problem.objectives))
        values = 2 + self.rng.random((len(genes), 1)) * signs
        return values, np.zeros(len(genes))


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
        faults = list(field_faults(self, self.name))
        if faults:
            raise InputError(*faults)
        for setting in fields(self):
            word = getattr(self, setting.name)
            if setting.type is bool and isinstance(word, str):  # even "no" would count as true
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
            A copy with the fewest generations that spend the budget; itself if they cost nothing.
        """
        search = _DryRun(problem, generator(0), evaluations)
        probe = replace(self, generations=_PROBED_GENERATIONS)
        counts = []  # the evaluations so far, after each generation
        try:
            for _ in probe.steps(search):
                counts.append(search.evaluations)
        except BudgetSpent:
            is_cut_short = evaluations not in counts  # the budget ended within a generation
            return replace(self, generations=len(counts) + is_cut_short)
        costs = [cost for cost in np.diff(counts).tolist() if cost]
        if not costs:
            return self
        later_generations = math.ceil((evaluations - counts[0]) / min(costs))
        return replace(self, generations=1 + later_generations)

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
            The feasible, non-dominated plans found. With `evaluations`, or with `keep="all"`, it
            has a `trace`.

        Raises
        ------
        InputError
            For a bad `deadline`, `evaluations` or `keep`, or encodings that the solver cannot search.
        """
        check_budget(evaluations, keep)
        self.check_fits(problem)
        if deadline is not None:
            deadline = Deadline.of(deadline)
        solver = self if evaluations is None else self.for_budget(problem, evaluations)
        record = Record(problem) if evaluations or keep == "all" else None
        search = Search(problem, generator(seed), evaluations, record)
        held = None
        counts, bests = [], []
        note = ""
        with suppress(BudgetSpent):
            for generation, held in enumerate(solver.steps(search), start=1):
                if history:
                    counts.append(search.evaluations)
                    bests.append(held.values[held.violation == 0].min(axis=0, initial=np.inf))
                if deadline is not None and deadline.expired():
                    note = f"stopped after generation {generation:,}"
                    break

        genes, values, nearest = self._kept(search, None if keep == "all" else held)
        if not len(genes):
            note = f"{self.name} found no feasible plan"
            broken = problem.broken_constraints(nearest) if len(nearest) else []
            if broken:
                note += f"; in the nearest one, {'; '.join(broken)}"
        return Front(
            problem,
            genes,
            values,
            self.name,
            note=note,
            evaluations=search.evaluations,
            history=_history(problem, counts, bests) if history else None,
            trace=record.trace() if record else None,
        )

    def _kept(self, search: Search, held: Population | None) -> tuple[Array, Array, Array]:
        """A front's genes and values, and the plan nearest to feasible: of `held`, or else of all."""
        if held is None:
            if search.record is None:
                raise InputError(f"{self.name}: `steps` yielded no plans")
            genes, values = search.record.front()
            return genes, values, search.record.nearest
        best = held.front()
        genes = self.to_genes(search, held.genes)
        nearest = genes[held.violation.argmin()] if len(genes) else genes
        return self.to_genes(search, best.genes), best.values, nearest


def check_budget(evaluations: int | None, keep: str) -> None:
    """Check the two arguments that give solvers an equal budget and equal memory."""
    if evaluations is not None:
        check_count("evaluations", evaluations)
    check_choice("keep", keep, ("result", "all"))


def _history(problem: Problem, counts: list[int], bests: list[Array]) -> pd.DataFrame:
    values = np.reshape(bests, (len(counts), len(problem.objectives)))
    table = problem.to_objectives(np.where(np.isinf(values), np.nan, values))
    table.insert(0, "evaluations", counts, allow_duplicates=True)
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="generation"))
