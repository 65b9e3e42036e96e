"""`repro.compare`: many seeded runs of several solvers, scored against one reference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Deadline, Front, InputError, Problem, Seed, generator
from repro.core.checks import check_choice, check_count
from repro.core.display import summary_html
from repro.core.seeds import extend
from repro.solvers.base import Solver, check_level
from repro.solvers.catalogue import as_solver
from repro.study import convergence, indicators, statistics
from repro.study.parallel import run_all
from repro.study.points import ObjectivesOnly
from repro.study.pymoo_problem import PymooProblem, as_problem
from repro.study.reference import POOLED, Points, Reference
from repro.study.solve import attempt_proof

_USUAL = ("evaluations", "points", "hv_share", "igd", "error_ratio")
_UNEVEN_EVALUATIONS, _UNEVEN_POINTS = 1.1, 1.5  # the most over the least


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `compare` and `score` give. Start with `summary()` and `tests()`; all tables are DataFrames.

    Attributes
    ----------
    problem
        What was solved.
    fronts
        Each solver's runs, by its name.
    reference
        The front that they are scored against; printed, it says which that is.
    keep
        "result" or "all": what of a run is scored.
    """

    problem: Problem
    fronts: dict[str, list[Front]]
    reference: Reference
    keep: str = "result"

    @cached_property
    def _columns(self) -> dict[str, pd.Series]:
        """The indicators computed so far."""
        return {}

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A row for each solver and run."""
        names = ["evaluations", *indicators.ALL_NAMES]
        if len(self.problem.objectives) != 2:
            names.remove("delta")
        return pd.DataFrame({name: self._column(name) for name in names})

    def by_run(self, indicator: str = "hv_share") -> pd.DataFrame:
        """One indicator of every run.

        Parameters
        ----------
        indicator
            A column of `indicators`; docs/indicators.md defines them.

        Returns
        -------
        DataFrame
            A row for each run, and a column for each solver.

        Raises
        ------
        InputError
            If the indicator is unknown.
        """
        check_choice("indicator", indicator, ("evaluations", *indicators.ALL_NAMES))
        return self._column(indicator).unstack("solver")[list(self.fronts)]

    @property
    def _made_elsewhere(self) -> bool:
        return isinstance(self.problem, ObjectivesOnly)

    def _column(self, name: str) -> pd.Series:
        def score(front: Front) -> float:
            if name == "evaluations":
                return np.nan if self._made_elsewhere else front.evaluations
            return self.reference.score(front.values, [name]).get(name, indicators.of_nothing(name))

        if name not in self._columns:
            self._columns[name] = self._of_each_run(score)
        return self._columns[name]

    def _of_each_run(self, measure: Callable[..., Any], *arguments: Any) -> pd.Series:
        results = {
            (name, run): measure(front, *arguments)
            for name, fronts in self.fronts.items()
            for run, front in enumerate(fronts, start=1)
        }
        return pd.Series(results).rename_axis(["solver", "run"])

    def convergence(
        self, indicator: str = "hv_share", at: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """How good all that each run had evaluated was, as the run went on.

        Parameters
        ----------
        indicator
            Its name, or an objective's, for that one's best value.
        at
            The numbers of evaluations at which to look; by default up to 40, evenly spaced.

        Returns
        -------
        DataFrame
            A row for each of those, and a column for each solver and run. A run that has ended
            keeps its last value.

        Raises
        ------
        InputError
            If the indicator is unknown, or the runs left no trace (see `keep` of `compare`).
        """
        if at is None:
            most = self._of_each_run(lambda front: front.evaluations).max()
            at = np.unique(np.ceil(np.arange(1, 41) * most / 40).astype(int)).tolist()
        curves = self._of_each_run(convergence.best_so_far, self.reference, indicator, at)
        return pd.DataFrame(curves.tolist(), curves.index, pd.Index(at, name="evaluations")).T

    def evaluations_to_reach(self, target: Mapping[str, float]) -> pd.DataFrame:
        """The evaluation at which each run first met a target.

        Parameters
        ----------
        target
            Such as `{"hv_share": 0.9}`, or values of objectives that one plan must all reach.

        Returns
        -------
        DataFrame
            A row for each run, and a column for each solver; NaN where it was never met.

        Raises
        ------
        InputError
            For any other target, or if the runs left no trace (see `keep` of `compare`).
        """
        counts = self._of_each_run(convergence.first_reached, self.reference, target)
        return counts.unstack("solver")[list(self.fronts)]

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the tables."""
        found = [
            f"{name} found no feasible plan in {count} of {len(self.fronts[name])} runs. Those "
            "runs take each indicator's worst value, and lose to every other in the tests."
            for name, count in self.by_run("points").eq(0).sum().items()
            if count
        ]
        if uneven := self._uneven("evaluations", _UNEVEN_EVALUATIONS):
            found.append(
                f"The solvers differ much in evaluations a run: {uneven}. "
                "`evaluations=` gives them one budget."
            )
        if self.keep == "result" and (uneven := self._uneven("points", _UNEVEN_POINTS)):
            advice = '; `keep="all"` scores all that each run evaluated'
            found.append(
                f"The solvers differ much in points kept: {uneven}. More points score better"
                f"{'' if self._made_elsewhere else advice}."
            )
        if isinstance(self.problem, PymooProblem) and self.reference.kind == POOLED:
            found.append(
                "pymoo computes no front of this problem unaided. If it has one to download, or one "
                "for your reference directions, pass `reference=problem.pareto_front(...)`."
            )
        counts = {name: len(fronts) for name, fronts in self.fronts.items()}
        if len(set(counts.values())) > 1:
            found.append(f"The solvers differ in their number of runs: {counts}.")
        return tuple(found)

    def _uneven(self, indicator: str, ratio: float) -> str:
        runs = self.by_run(indicator)
        means = (runs[runs > 0] if indicator == "points" else runs).mean().dropna()
        if means.empty or means.max() <= ratio * means.min():
            return ""
        return f"{means.max():,.0f} for {means.idxmax()}, {means.min():,.0f} for {means.idxmin()}"

    def summary(self, names: Sequence[str] = _USUAL) -> pd.DataFrame:
        """The solvers side by side.

        Parameters
        ----------
        names
            The indicators to show.

        Returns
        -------
        DataFrame
            For each solver, the means, each with half its 95% confidence interval; and the runs
            that found no feasible plan, if there are any.

        Raises
        ------
        InputError
            If an indicator is unknown.
        """
        columns = {}
        for name in [names] if isinstance(names, str) else names:
            if name == "evaluations" and self._made_elsewhere:
                continue
            runs = self.by_run(name)
            columns[name] = runs.mean()
            if name != "evaluations":
                columns[f"{name} ±"] = runs.apply(statistics.half_interval)
        if (failed := self.by_run("points").eq(0).sum()).any():
            columns["infeasible runs"] = failed
        return pd.DataFrame(columns)

    def tests(
        self, indicator: str = "hv_share", control: str | None = None, level: float = 0.05
    ) -> pd.DataFrame:
        """Wilcoxon's rank-sum tests between the solvers, with Holm's correction.

        Parameters
        ----------
        indicator
            What is compared.
        control
            A solver to hold against each of the others; by default, every pair is tested.
        level
            The corrected p-value under which a difference counts.

        Returns
        -------
        DataFrame
            A row for each pair. `better` names the winner, where there is one.

        Raises
        ------
        InputError
            If the indicator or the control is unknown.
        """
        if control is not None:
            check_choice("control", control, list(self.fronts))
        runs, lower = self.by_run(indicator), indicator in indicators.LOWER_IS_BETTER
        # A run without a plan loses even to one whose plans score as badly as can be.
        failed = self.by_run("points").eq(0) & (indicator != "evaluations")
        ranked = runs.astype(float).mask(failed, np.inf if lower else -np.inf)
        table = statistics.pairwise(ranked, paired=False, control=control)
        for side in ("first", "second"):
            table[f"{side} median"] = table[side].map(runs.median())
        better = table["first"].where(table["first higher"].gt(0.5) != lower, table["second"])
        return table.assign(better=better.where(table["p_holm"] < level, ""))

    def coverage(self, first: str, second: str, strictly: bool = False) -> pd.Series:
        """The C-metric, run by run.

        Parameters
        ----------
        first, second
            Two solvers' names.
        strictly
            Whether a point must be dominated to count as covered, and not only equalled.

        Returns
        -------
        Series
            The share of the second's points that the first's cover.

        Raises
        ------
        InputError
            If a name is unknown, or the two differ in their number of runs.
        """
        for name in (first, second):
            check_choice("a solver", name, list(self.fronts))
        if len(self.fronts[first]) != len(self.fronts[second]):
            raise InputError(f"coverage pairs the runs, so {first} and {second} need equally many")
        pairs = zip(self.fronts[first], self.fronts[second], strict=True)
        shares = [
            1.0 if len(a) and not len(b) else indicators.coverage(a.values, b.values, strictly)
            for a, b in pairs
        ]
        return pd.Series(shares, pd.RangeIndex(1, len(shares) + 1, name="run"))

    def __repr__(self) -> str:
        return "\n".join([self.summary().round(4).to_string(), str(self.reference), *self.warnings])

    def _repr_html_(self) -> str:
        runs = max(map(len, self.fronts.values()))
        scored = "all that it evaluated" if self.keep == "all" else "its result"
        heading = f"Study of {self.problem.name}: means of {runs:,} runs, each scored on {scored}"
        notes = ["± is half the 95% confidence interval.", str(self.reference), *self.warnings]
        return summary_html(heading, self.summary().round(4), notes)


def compare(
    problem: Problem | object,
    solvers: Sequence[object] | Mapping[str, object],
    *,
    runs: int = 30,
    seed: Seed = 1,
    evaluations: int | None = None,
    keep: str = "result",
    reference: Points | None = None,
    scaled: bool = True,
    history: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    saved_runs: str | Path | None = None,
) -> Study:
    """Run each solver several times, and score the runs against one reference front.

    Parameters
    ----------
    problem
        One of ours, or one of pymoo's.
    solvers
        A list, or a mapping that names them. Each is one of ours or its name, a pymoo algorithm,
        or a function `(problem, rng)` that returns rows of genes.
    runs, seed
        A run's result depends on the seed, its solver's name and its number, and on nothing else.
    evaluations
        One budget for every solver, in place of its `generations`.
    keep
        Score what a run returns ("result"), or the best of all that it evaluated ("all").
    reference
        A `Front`, or an array, table or file of objectives in the user's units and signs. By
        default the exact or known front; without one, the best of all points found.
    scaled
        False gives the indicators in the problem's own units, as most papers print them.
    history
        Whether each run keeps its best values by generation.
    workers, scheduler
        How many processes (0 for one on each core), or a Dask scheduler's address.
    saved_runs
        A folder in which finished runs are kept, so that a stopped comparison resumes.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If a solver does not fit the problem, two share a name, or an argument is out of range.

    Examples
    --------
    >>> study = repro.compare(repro.MMF("MMF1"), ["nsga2", "random"], runs=3, evaluations=500)
    >>> study.summary()["evaluations"].to_dict()
    {'NSGA-II': 500.0, 'Random search': 500.0}
    """
    problem = as_problem(problem)
    check_count("runs", runs)
    generator(seed)
    named = _named(solvers)
    check_level(evaluations, keep)
    for solver in named:
        solver.check_fits(problem)
    if reference is not None and not isinstance(reference, Front):
        reference = Reference.given(problem, reference)  # before the runs, in case it is bad
    options = {"history": history, "evaluations": evaluations, "keep": keep}
    if evaluations is None and keep == "result":
        options = {"history": history}  # a subclass's own `run` may take no more
    calls = [(problem, s, extend(seed, s.name, run), options) for s in named for run in range(runs)]
    results = run_all(_run, calls, workers=workers, scheduler=scheduler, saved_runs=saved_runs)
    found = [Front(problem, **fields) for fields in results]
    fronts = {s.name: found[n * runs : (n + 1) * runs] for n, s in enumerate(named)}
    reference = _known_front(problem) if reference is None else reference
    return Study(problem, fronts, Reference.for_runs(problem, reference, fronts, scaled), keep)


def _named(solvers: Sequence[object] | Mapping[str, object]) -> list[Solver]:
    if isinstance(solvers, Mapping):
        return [replace(as_solver(solver), label=name) for name, solver in solvers.items()]
    named = [as_solver(solver) for solver in solvers]
    names = [solver.name for solver in named]
    if not names or len(set(names)) < len(names):
        raise InputError(f"give one or more solvers, each with its own name or label, not {names}")
    return named


def _run(problem: Problem, solver: Solver, seed: Seed, options: dict[str, Any]) -> dict[str, Any]:
    """A front's fields without its problem, which need not travel back."""
    fields = dict(vars(solver.run(problem, seed, **options)))
    del fields["problem"]
    return fields


def _known_front(problem: Problem) -> Front | Reference | None:
    if (conventional := problem.reference_front()) is not None:
        return Reference(problem, conventional, "the benchmark's own front")
    if isinstance(problem, PymooProblem) and (known := problem.known_front()) is not None:
        return replace(Reference.given(problem, known), kind=f"pymoo's front of {problem.name}")
    return attempt_proof(problem, Deadline())
