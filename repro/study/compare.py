"""`repro.compare`: many seeded runs of several solvers, scored against one reference."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from repro.core import Deadline, Front, InputError, Problem, Seed, generator
from repro.core.checks import check_count
from repro.core.seeds import extend
from repro.solvers.base import Solver, check_budget
from repro.solvers.catalogue import as_solver
from repro.study.parallel import run_all
from repro.study.pymoo_problem import PymooProblem, as_problem
from repro.study.reference import Points, Reference
from repro.study.scores import as_scores
from repro.study.solve import attempt_proof
from repro.study.studies import Studies
from repro.study.study import Study


class Run(NamedTuple):
    """One seeded run, with the arguments of `Solver.run`."""

    problem: Problem
    solver: Solver
    seed: Seed
    evaluations: int | None = None
    keep: str = "result"
    history: bool = False


def compare(
    problem: Problem | Mapping[str, object] | object,
    solvers: Sequence[object] | Mapping[str, object],
    *,
    runs: int = 30,
    seed: Seed = 1,
    evaluations: int | None = None,
    keep: str = "result",
    reference: Points | Mapping[str, Points] | None = None,
    scores: Mapping[str, Callable[[Front], float]] | None = None,
    scaled: bool = True,
    history: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    saved_runs: str | Path | None = None,
) -> Study | Studies:
    """Run each solver several times, and score the runs against one reference front.

    Parameters
    ----------
    problem
        One of ours, or one of pymoo's. Or several, as a mapping that names them.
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
        default the exact or known front; without one, the best of all points found. For several
        problems, a mapping by their names.
    scores
        Further scores by name: each a function of a run's `Front`, of which higher is better, or a
        `Score`, which can say that lower is.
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
    Study or Studies
        The runs with their scores; for several problems, each one's by its name.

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
    is_several = isinstance(problem, Mapping)
    given: Mapping[str, object] = problem if isinstance(problem, Mapping) else {"": problem}
    if not given or isinstance(problem, list | tuple):
        raise InputError('give one problem, or several by name, as in {"MMF1": problem, ...}')
    check_count("runs", runs)
    generator(seed)
    named = named_solvers(solvers)
    problems = {name: as_problem(own, named) for name, own in given.items()}
    check_budget(evaluations, keep)
    own_scores = {name: as_scores(scores, own) for name, own in problems.items()}
    references = _references(problems, reference if is_several else {"": reference})

    planned = []
    for own in problems.values():
        for solver in named:
            solver.check_fits(own)
            for number in range(runs):
                own_seed = extend(seed, solver.name, number)
                planned.append(Run(own, solver, own_seed, evaluations, keep, history))
    found = iter(fronts_of(planned, workers=workers, scheduler=scheduler, saved_runs=saved_runs))

    studies = {}
    for name, own in problems.items():
        fronts = {solver.name: [next(found) for _ in range(runs)] for solver in named}
        known = references[name] if name in references else known_front(own)
        scored_against = Reference.for_runs(own, known, fronts, scaled)
        studies[name] = Study(own, fronts, scored_against, keep, own_scores[name])
    return Studies(studies) if is_several else studies[""]


def named_solvers(solvers: Sequence[object] | Mapping[str, object]) -> list[Solver]:
    if isinstance(solvers, Mapping):
        named = [replace(as_solver(solver), label=name) for name, solver in solvers.items()]
    else:
        named = [as_solver(solver) for solver in solvers]
    names = [solver.name for solver in named]
    if not names or len(set(names)) < len(names):
        raise InputError(f"give one or more solvers, each with its own name or label, not {names}")
    return named


def _references(problems: Mapping[str, Problem], given: Any) -> dict[str, Front | Reference]:
    """Those that the user gave. They are read before the runs, in case one is bad."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not set(given) <= set(problems):
        raise InputError(f"reference: give a mapping by the problems' names, {list(problems)}")
    return {
        name: points if isinstance(points, Front) else Reference.given(problems[name], points)
        for name, points in given.items()
        if points is not None
    }


def fronts_of(runs: Sequence[Run], **parallel: Any) -> list[Front]:
    results = run_all(_fields_of_front, [tuple(run) for run in runs], **parallel)
    return [Front(run.problem, **fields) for run, fields in zip(runs, results, strict=True)]


def _fields_of_front(
    problem: Problem, solver: Solver, seed: Seed, evaluations: int | None, keep: str, history: bool
) -> dict[str, Any]:
    """Without its problem, which need not travel back."""
    if evaluations is None and keep == "result":  # a subclass's own `run` may take no more
        front = solver.run(problem, seed, history=history)
    else:
        front = solver.run(problem, seed, history=history, evaluations=evaluations, keep=keep)
    fields = dict(vars(front))
    del fields["problem"]
    return fields


def known_front(problem: Problem) -> Front | Reference | None:
    if (conventional := problem.reference_front()) is not None:
        return Reference(problem, conventional, "the benchmark's own front")
    if isinstance(problem, PymooProblem) and (known := problem.known_front()) is not None:
        return replace(Reference.given(problem, known), kind=f"pymoo's front of {problem.name}")
    return attempt_proof(problem, Deadline())
