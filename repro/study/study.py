"""Several solvers' runs on one problem, scored against one reference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Front, InputError, Problem
from repro.core.checks import check_choice
from repro.core.display import summary_html
from repro.study import convergence, indicators, statistics, tables
from repro.study.points import ObjectivesOnly
from repro.study.pymoo_problem import PymooProblem
from repro.study.reference import POOLED, Reference
from repro.study.scores import Score, measure
from repro.study.tables import ComparisonTable, Contest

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
    scores
        Further scores by name, which work wherever an indicator does.
    notes
        Warnings about where the runs came from. `warnings` repeats them.
    """

    problem: Problem
    fronts: dict[str, list[Front]]
    reference: Reference
    keep: str = "result"
    scores: Mapping[str, Score] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @cached_property
    def _columns(self) -> dict[str, pd.Series]:
        """The indicators computed so far."""
        return {}

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A row for each solver and run."""
        names = ["evaluations", *indicators.ALL_NAMES, *self.scores]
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
        check_choice("indicator", indicator, ("evaluations", *indicators.ALL_NAMES, *self.scores))
        return self._column(indicator).unstack("solver")[list(self.fronts)]

    def each_run(self, scores: Sequence[str] | None = None) -> pd.DataFrame:
        """Every run's scores as a long table, so that several studies join with `pd.concat`.

        Parameters
        ----------
        scores
            Names of indicators or scores. By default the study's own scores, or else `hv_share`
            and `igd`.

        Returns
        -------
        DataFrame
            The columns `problem`, `solver`, `run` and `evaluations`, then one for each score.

        Raises
        ------
        InputError
            If a name is unknown.
        """
        names = ["evaluations", *self._usual_scores(scores)]
        for name in names:
            self.by_run(name)  # refuses an unknown name
        table = pd.DataFrame({name: self._column(name) for name in names}).reset_index()
        table.insert(0, "problem", self.problem.name)
        return table

    def select(self, solvers: Sequence[str]) -> "Study":
        """Some of the solvers.

        Parameters
        ----------
        solvers
            Their names, in the order wanted.

        Returns
        -------
        Study
            With those solvers' runs alone, and the same reference.

        Raises
        ------
        InputError
            If a name is unknown.
        """
        for name in solvers:
            check_choice("a solver", name, list(self.fronts))
        return replace(self, fronts={name: self.fronts[name] for name in solvers})

    def _usual_scores(self, given: Sequence[str] | None = None) -> list[str]:
        if given is None:
            return list(self.scores) or ["hv_share", "igd"]
        return [given] if isinstance(given, str) else list(given)

    def _lower_is_better(self, name: str) -> bool:
        if name in self.scores:
            return self.scores[name].lower_is_better
        return name in indicators.LOWER_IS_BETTER

    @property
    def _made_elsewhere(self) -> bool:
        return isinstance(self.problem, ObjectivesOnly)

    def _column(self, name: str) -> pd.Series:
        def score(front: Front) -> float:
            if name == "evaluations":
                return np.nan if self._made_elsewhere else front.evaluations
            if name in self.scores:
                return measure(name, self.scores[name], front)
            return self.reference.score(front.values, [name]).get(name, indicators.of_nothing(name))

        if name not in self._columns:
            self._columns[name] = self._of_each_run(score)
        return self._columns[name]

    def _of_each_run(self, function: Callable[..., Any], *arguments: Any) -> pd.Series:
        results = {
            (name, run): function(front, *arguments)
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
        if indicator in self.scores:
            curves = self._of_each_run(self._score_so_far, indicator, at)
        else:
            curves = self._of_each_run(convergence.best_so_far, self.reference, indicator, at)
        return pd.DataFrame(curves.tolist(), curves.index, pd.Index(at, name="evaluations")).T

    def _score_so_far(self, front: Front, name: str, at: Sequence[int]) -> list[float]:
        trace = convergence.trace_of(front)
        stages = [
            _FrontWithoutPlans(self.problem, trace.until(count), front.method, count)
            for count in at
        ]
        return [measure(name, self.scores[name], stage) for stage in stages]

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
        return tuple(self._warnings.values())

    @cached_property
    def _warnings(self) -> dict[str, str]:
        """By their kind, so that `Studies` can give each kind once."""
        found = {note: note for note in self.notes}
        for name, count in self.by_run("points").eq(0).sum().items():
            if count:
                found[f"{name} infeasible"] = (
                    f"{name} found no feasible plan in {count} of {len(self.fronts[name])} runs. Those "
                    "runs take each indicator's worst value, and lose to every other in the tests."
                )
        if uneven := self._uneven("evaluations", _UNEVEN_EVALUATIONS):
            found["evaluations"] = (
                f"The solvers differ much in evaluations a run: {uneven}. "
                "`evaluations=` gives them one budget."
            )
        if self.keep == "result" and (uneven := self._uneven("points", _UNEVEN_POINTS)):
            advice = '; `keep="all"` scores all that each run evaluated'
            found["points"] = (
                f"The solvers differ much in points kept: {uneven}. More points score better"
                f"{'' if self._made_elsewhere else advice}."
            )
        if isinstance(self.problem, PymooProblem) and self.problem.warnings:
            found["order"] = " ".join(self.problem.warnings)
        if isinstance(self.problem, PymooProblem) and self.reference.kind == POOLED:
            found["reference"] = (
                "pymoo computes no front of this problem unaided. If it has one to download, or one "
                "for your reference directions, pass `reference=problem.pareto_front(...)`."
            )
        counts = {name: len(fronts) for name, fronts in self.fronts.items()}
        if len(set(counts.values())) > 1:
            found["runs"] = f"The solvers differ in their number of runs: {counts}."
        return found

    def _unevenness(self) -> list[str]:
        """What the note under a manuscript's table must say of the budgets."""
        uneven = self._uneven("evaluations", _UNEVEN_EVALUATIONS)
        return [f"The evaluations of a run differ: {uneven}."] if uneven else []

    def _uneven(self, indicator: str, ratio: float) -> str:
        runs = self.by_run(indicator)
        means = (runs[runs > 0] if indicator == "points" else runs).mean().dropna()
        if means.empty or means.max() <= ratio * means.min():
            return ""
        return f"{means.max():,.0f} for {means.idxmax()}, {means.min():,.0f} for {means.idxmin()}"

    def summary(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """The solvers side by side.

        Parameters
        ----------
        names
            The indicators and scores to show. By default a few usual ones, and the study's own.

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
        if names is None:
            names = [*_USUAL, *self.scores]
        columns = {}
        for name in self._usual_scores(names):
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
        runs, merits, _ = self._contest(indicator, control)
        lower = self._lower_is_better(indicator)
        table = statistics.pairwise(-merits if lower else merits, paired=False, control=control)
        for side in ("first", "second"):
            table[f"{side} median"] = table[side].map(runs.median())
        better = table["first"].where(table["first higher"].gt(0.5) != lower, table["second"])
        return table.assign(better=better.where(table["p_holm"] < level, ""))

    def _contest(self, name: str, control: str | None) -> Contest:
        if control is not None:
            check_choice("control", control, list(self.fronts))
        runs = self.by_run(name)
        sign = -1.0 if self._lower_is_better(name) else 1.0
        # A run without a plan loses even to one whose plans score as badly as can be.
        failed = self.by_run("points").eq(0) & (name != "evaluations")
        return Contest(runs, (sign * runs).mask(failed, -np.inf), sign)

    def table(
        self, scores: Sequence[str] | None = None, control: str | None = None, level: float = 0.05
    ) -> ComparisonTable:
        """The table of a manuscript: mean (deviation), the best in bold, and significance marks.

        Parameters
        ----------
        scores
            Names of indicators or scores; by default as for `each_run`.
        control
            The solver against which each other one is tested, usually yours.
        level
            The p-value under which a difference counts.

        Returns
        -------
        ComparisonTable
            A row for each solver, and a column for each score.

        Raises
        ------
        InputError
            If a score or the control is unknown.
        """
        names = self._usual_scores(scores)
        contests = {name: self._contest(name, control) for name in names}
        table = tables.transposed(tables.of_contests(contests, control, level, "score"), "solver")
        note = " ".join([self._directions(names), table.note, *self._unevenness()])
        return replace(table, note=note)

    def _directions(self, names: Sequence[str]) -> str:
        sentences = []
        for word, is_lower in {"Higher": False, "Lower": True}.items():
            if own := [name for name in names if self._lower_is_better(name) == is_lower]:
                sentences.append(f"{word} is better for {', '.join(own)}.")
        return " ".join(sentences)

    def coverage_table(self, control: str, level: float = 0.05) -> ComparisonTable:
        """The C-metric both ways, between one solver and each of the others.

        Parameters
        ----------
        control
            That solver's name.
        level
            The p-value under which a difference counts.

        Returns
        -------
        ComparisonTable
            The rows best, worst, average and std, as in Table 12 of Pham et al. (2023).

        Raises
        ------
        InputError
            If the control is unknown or alone, or the solvers differ in their number of runs.
        """
        check_choice("control", control, list(self.fronts))
        shares = {}
        for rival in self.fronts:
            if rival != control:
                shares[control, rival] = self.coverage(control, rival)
                shares[rival, control] = self.coverage(rival, control)
        if not shares:
            raise InputError(f"the C-metric needs a second solver beside {control}")
        table = tables.of_coverage(shares, control, level)
        return replace(table, note=" ".join([table.note, *self._unevenness()]))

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


class _FrontWithoutPlans(Front):
    """A stage of a run, for a score to look at. A trace keeps the objectives alone."""

    def __init__(self, problem: Problem, values: np.ndarray, method: str, evaluations: int) -> None:
        vars(self).update(problem=problem, values=values, method=method, evaluations=evaluations)

    def __getattr__(self, name: str) -> Any:
        if name == "genes":
            raise InputError("a score that reads the plans has no convergence: a trace keeps none")
        raise AttributeError(name)
