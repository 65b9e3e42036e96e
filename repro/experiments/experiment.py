"""What every experiment shares: running its solvers, and a reader's beside them."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from repro.core import Array, Front, InputError, Problem, Seed
from repro.core.checks import check_count
from repro.core.display import summary_html
from repro.solvers.adapters import FunctionSolver, Pymoo
from repro.solvers.base import BudgetSpent, Solver, check_budget
from repro.study.compare import Run, fronts_of, known_front, named_solvers
from repro.study.reference import Points, Reference
from repro.study.scores import Score, as_scores
from repro.study.solver_file import load_solver
from repro.study.studies import Studies
from repro.study.study import Study

_TRIAL_EVALUATIONS = 500


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Experiment:
    """A paper's problems, solvers and scores, ready to run. `repro.experiment` gives ours.

    For a paper of your own, make one from these attributes. A subclass can also say how a solver is
    fitted to each problem (`plan`), and what the runs are scored against (`find_references`).

    Attributes
    ----------
    name, about
        What it is called, and a sentence on where it stands in the paper.
    problems, solvers, scores
        Dicts, under the names in the paper's tables.
    budgets
        For each problem, the evaluations that the paper's rivals get, and so an added solver.
    runs, seed
        How often each solver runs on each problem, and from which random numbers.
    parameters
        Those of the paper's notebook, with the values in effect.
    """

    name: str
    problems: dict[str, Problem]
    solvers: dict[str, Solver]
    scores: dict[str, Score]
    budgets: dict[str, int]
    runs: int = 30
    seed: int = 1
    about: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)
    # Shared with the experiments made from this one, so that nothing is computed twice.
    _references: dict[Problem, Any] = field(default_factory=dict)
    _finished: dict[Run, Front] = field(default_factory=dict)

    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        """How one run is made.

        Parameters
        ----------
        problem, solver, number
            The problem's name, the solver, and the run's number from 0.
        is_added
            Whether the solver is a reader's, which gets the budget in place of its own length.

        Returns
        -------
        Run
            A named tuple of the `problem`, the `solver`, the `seed` and the `evaluations`.
        """
        seed: Seed = (self.seed, problem, solver.name, number)
        return Run(
            self.problems[problem], solver, seed, self.budgets[problem] if is_added else None
        )

    def find_references(self, problems: Sequence[Problem]) -> Sequence[Points | None]:
        """What the runs are scored against. It is asked once for each problem.

        Parameters
        ----------
        problems
            Some of `problems`.

        Returns
        -------
        list
            For each, its exact or known front; or None, for the best of all points found.
        """
        return [known_front(problem) for problem in problems]

    @property
    def references(self) -> dict[str, Any]:
        """Each problem's exact or known front, by the problem's name."""
        missing = [own for own in self.problems.values() if own not in self._references]
        if missing:
            self._references.update(zip(missing, self.find_references(missing), strict=True))
        return {name: self._references[own] for name, own in self.problems.items()}

    @property
    def parallel(self) -> dict[str, Any]:
        """`workers`, `scheduler` and `saved_runs`, where they are among `parameters`."""
        names = ("workers", "scheduler", "saved_runs")
        return {name: self.parameters[name] for name in names if name in self.parameters}

    def with_solvers(self, solvers: Mapping[str, Solver], runs: int | None = None) -> Self:
        """The same problems and scores, with other solvers in the place of the paper's.

        Parameters
        ----------
        solvers
            By name. Each runs for its own generations, as the paper's do.
        runs
            Another number of runs.

        Returns
        -------
        Experiment
            It shares this one's runs: a solver with the same settings is not run again.
        """
        return replace(self, solvers=dict(solvers), runs=self.runs if runs is None else runs)

    def check(self, add: Mapping[str, object]) -> None:
        """Try further solvers briefly on each problem, so that a misfit shows before the long runs.

        Parameters
        ----------
        add
            As for `run`.

        Raises
        ------
        InputError
            If a name is taken, or a solver fails or makes plans that do not fit the encoding.
        """
        for solver in self._added(add):
            for name, problem in self.problems.items():
                try:
                    _try_briefly(solver, problem, self.budgets[name])
                except Exception as error:  # whatever the reader's code does wrong
                    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                    raise InputError(
                        f"{solver.name} cannot search {name}, whose encoding is "
                        f"{_encoding_in_words(problem)}: {kind}{error}"
                    ) from error

    def run(
        self,
        add: Mapping[str, object] | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        saved_runs: str | Path | None = None,
        evaluations: int | None = None,
        keep: str = "result",
    ) -> Study | Studies:
        """Run the paper's solvers, and any of your own beside them.

        Parameters
        ----------
        add
            Further solvers by name, of any kind that `compare` takes. They get `budgets`, and change
            no other solver's numbers. By default, the one that the parameter `my_solver` names.
        workers, scheduler, saved_runs
            As for `compare`; by default as in `parameters`.
        evaluations
            One budget for all solvers alike, in place of the paper's.
        keep
            Score what a run returns ("result"), or the best of all that it evaluated ("all").

        Returns
        -------
        Study or Studies
            The runs with their scores; for several problems, each one's by its name. Displayed, it
            says what each solver spent, and warns if that is uneven.

        Raises
        ------
        InputError
            If an added solver does not fit, or an argument is out of range.
        """
        check_count("runs", self.runs)
        check_budget(evaluations, keep)
        if add is None and self.parameters.get("my_solver"):
            _, add = load_solver(self.parameters["my_solver"])
        self.check(add or {})
        added = {solver.name: solver for solver in self._added(add or {})}
        solvers = self.solvers | added

        given = {"workers": workers, "scheduler": scheduler, "saved_runs": saved_runs}
        parallel = self.parallel | {key: value for key, value in given.items() if value is not None}
        references = replace(self, parameters=self.parameters | parallel).references

        planned = []
        for name in self.problems:
            for solver_name, solver in solvers.items():
                for number in range(self.runs):
                    run = self.plan(name, solver, number, solver_name in added)
                    run = run._replace(evaluations=evaluations or run.evaluations, keep=keep)
                    planned.append(run)
        found = iter(self._fronts(planned, parallel))

        studies = {}
        for name, problem in self.problems.items():
            fronts = {}
            for solver_name in solvers:
                fronts[solver_name] = [
                    replace(next(found), problem=problem) for _ in range(self.runs)
                ]
            reference = Reference.for_runs(problem, references[name], fronts, scaled=True)
            studies[name] = Study(problem, fronts, reference, keep, as_scores(self.scores, problem))
        return Studies(studies) if len(studies) > 1 else studies[name]

    def _added(self, add: Mapping[str, object]) -> list[Solver]:
        if not isinstance(add, Mapping):
            raise InputError('add: give each solver its name, as in add={"Mine": my_solver}')
        for name in add:
            if name in self.solvers:
                raise InputError(f"add: {name} is one of the paper's solvers; choose another name")
        return named_solvers(add) if add else []

    def _fronts(self, runs: list[Run], parallel: Mapping[str, Any]) -> list[Front]:
        """Each distinct run is made once, and those of our own solvers are remembered."""
        keys = [run if _is_repeatable(run.solver) else n for n, run in enumerate(runs)]
        missing = {
            key: run for key, run in zip(keys, runs, strict=True) if key not in self._finished
        }
        fronts: dict[Any, Front] = dict(self._finished)
        fronts.update(zip(missing, self._execute(list(missing.values()), parallel), strict=True))
        self._finished.update({key: fronts[key] for key in missing if isinstance(key, Run)})
        return [fronts[key] for key in keys]

    def _execute(self, runs: list[Run], parallel: Mapping[str, Any]) -> list[Front]:
        return fronts_of(runs, **parallel)

    def _overview(self) -> tuple[str, pd.DataFrame, list[str]]:
        heading = f"Experiment {self.name}. {self.about}".strip()
        settings = {name: _settings(solver) for name, solver in self.solvers.items()}
        names = list(self.problems)
        listed = ", ".join(names if len(names) <= 15 else [*names[:3], "...", names[-1]])
        budgets = " or ".join(f"{budget:,}" for budget in sorted(set(self.budgets.values())))
        scores = [
            f"{name} ({'lower' if getattr(score, 'lower_is_better', False) else 'higher'} is better)"
            for name, score in self.scores.items()
        ]
        notes = [
            f"Problems ({len(names)}): {listed}.",
            f"Runs: {self.runs} of each solver on each problem, from seed {self.seed}.",
            f"Budget of an added solver: {budgets} evaluations a run.",
            f"Scores: {', '.join(scores)}.",
        ]
        return heading, pd.DataFrame({"settings": settings}), notes

    def __repr__(self) -> str:
        heading, table, notes = self._overview()
        solvers = [f"  {name}: {text}" for name, text in table["settings"].items()]
        return "\n".join([heading, *notes, "Solvers:", *solvers])

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            return summary_html(*self._overview())


def _is_repeatable(solver: Solver) -> bool:
    """Whether equal settings mean equal runs. A reader's code may have changed since the last."""
    if isinstance(solver, FunctionSolver | Pymoo) or not type(solver).__module__.startswith(
        "repro."
    ):
        return False
    if any(getattr(solver, own.name) is not None for own in fields(solver) if not own.compare):
        return False  # equality overlooks this setting, as it does NSGA-II's `initial`
    try:
        hash(solver)
    except TypeError:  # it holds an array
        return False
    return True


def _try_briefly(solver: Solver, problem: Problem, budget: int) -> None:
    """The start of a run, in which each plan is checked, since kernels check no bounds."""
    evaluated = 0

    def evaluate(genes: Array) -> tuple[Array, Array]:
        nonlocal evaluated
        genes = problem.encoding.checked(genes, solver.name)
        if evaluated >= _TRIAL_EVALUATIONS:
            raise BudgetSpent
        evaluated += len(genes)
        return problem.evaluate(genes)

    watchful = copy.copy(problem)
    vars(watchful)["evaluate"] = evaluate
    with suppress(BudgetSpent):
        solver.run(watchful, evaluations=budget)


def _encoding_in_words(problem: Problem) -> str:
    return f"a {type(problem.encoding).__name__} of {problem.encoding.size} genes"


def _settings(solver: Solver) -> str:
    texts = []
    for setting in fields(solver):
        value = getattr(solver, setting.name)
        if isinstance(value, tuple) and len(value) > 5:
            texts.append(f"{setting.name}: {len(value)} sets")
        elif setting.name != "label" and value is not None:
            texts.append(f"{setting.name}={value}")
    return ", ".join(texts)
