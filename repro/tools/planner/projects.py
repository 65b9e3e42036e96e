"""`repro solve` and `repro audit`."""

import gc
import logging
import signal
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from repro.core import Deadline, InputError, Problem
from repro.report import plans
from repro.report.files import check_writable
from repro.study.picks import Picks, caps_of, objective_named, pick
from repro.study.settling import time_for_front
from repro.study.solve import solve
from repro.tools.planner import page
from repro.tools.planner.results import write_audit, write_solution
from repro.tools.readers.read import read

Limits = tuple[Mapping[str, float], Mapping[str, float]]
"""By objective, the most and the least that is wanted."""

_MOST_LISTED = 40


def check_out(out: Path, results: Sequence[str], inputs: Sequence[Path]) -> None:
    """Refuse a folder in which one of the `results` would replace one of the `inputs`."""
    for name, file in product(results, inputs):
        if file.is_file() and (out / name).is_file() and file.samefile(out / name):
            raise InputError(f"the result {name} would replace {file}; choose another --out")


def read_project(model: str, file: Path, reading: Mapping[str, Any]) -> Problem:
    problem = read(file, model, **reading)
    print(*problem.notes, sep="\n")
    return problem


def solve_project(
    problem: Problem, out: Path, method: str, seed: int, time_limit: float | None, limits: Limits
) -> None:
    at_most, at_least = limits
    _check_limits(problem, limits)
    settle = method.lower() in ("auto", "exact")
    check_writable(out)
    with _working(time_limit) as deadline:
        limit = time_for_front(problem, deadline) if settle else deadline
        front = solve(problem, method, seed=seed, time_limit=limit)
        picks = pick(front, at_most=at_most, at_least=at_least, settle=settle, time_limit=deadline)
        write_solution(picks, out, deadline)
    gc.freeze()  # or Python spends a tenth of the run on collecting it all at exit
    print(f"\n{page.status(picks.front)}\n\n{picks}\n")
    _print_plan(picks)
    table, report = out / "front.csv", out / "report.html"
    print(f"Every plan is in {table} and front.xlsx; open {report} to explore.")


def _check_limits(problem: Problem, limits: Limits) -> None:
    """Before the work, not after. The reader knows which column may be the cost that is lacking."""
    at_most, at_least = limits
    try:
        caps_of(problem, at_most, at_least)
    except InputError as error:
        if "cost" not in at_most:
            raise
        advice = [note for note in problem.notes if '--column "cost=' in note]
        raise InputError(*error.problems, *advice) from None


def audit_plans(
    problem: Problem, table: pd.DataFrame, out: Path, time_limit: float | None, tolerance: Mapping
) -> None:
    from repro.study.audit import audit  # it needs SciPy, which `repro solve` need not wait for

    what = "a tolerance's objective"
    tolerance = {objective_named(problem, name, what): own for name, own in tolerance.items()}
    check_writable(out)
    with _working(time_limit) as deadline:
        result = audit(problem, table, tolerance=tolerance, time_limit=deadline)
        write_audit(result, pick(result.front, settle=False), out)
    print(f"\n{page.status(result.front)}\n\n{result}\n")
    _print_flagged(result.table, problem.objective_names)
    path = out / "audit.csv"
    print(f"\nEvery row is in {path}, and the plans that beat them in better_plans.csv.")


def _print_flagged(table: pd.DataFrame, names: list[str]) -> None:
    flagged = table[table["status"].ne("efficient") | table["claim"].eq("wrong")]
    for number, row in flagged.head(_MOST_LISTED).iterrows():
        better = ", ".join(f"{name} {round(row[f'better {name}'], 2):,.12g}" for name in names)
        status = row["status"].replace("dominated", f"dominated by a plan with {better}")
        parts = [] if row["detail"].startswith(status) else [status]
        print(f"row {number}: {'; '.join(filter(None, [*parts, row['detail']]))}")
    if len(flagged) > _MOST_LISTED:
        print(f"... and {len(flagged) - _MOST_LISTED:,} more")


def _print_plan(picks: Picks) -> None:
    problem = picks.front.problem
    name = picks.main
    row = picks.rows[picks.main]
    genes = picks.front.genes[row]
    if (times := plans.timetable(problem, genes)) is not None:
        critical = times[times["critical"]].sort_values("start", kind="stable")["activity"].tolist()
        choices = problem.plans(genes[None]).iloc[0][problem.encoding.upper > 0]
        if len(choices):
            print(f"Plan {row + 1} ({name}): {_listed([f'{k} = {v}' for k, v in choices.items()])}")
        print(f"Critical path: {_listed(critical)}\n")
    elif (grid := plans.yearly_grid(problem, genes)) is not None:
        print(f"Plan {row + 1} ({name}), {grid[1]}:\n{grid[0].to_string()}\n")


def _listed(items: list[str]) -> str:
    listed = ", ".join(items[:_MOST_LISTED])
    more = len(items) - _MOST_LISTED
    return f"{listed} and {more:,} more" if more > 0 else listed


@contextmanager
def _working(time_limit: float | None) -> Iterator[Deadline]:
    """Show progress. The first Ctrl-C ends this deadline; a second one interrupts as usual."""
    deadline = Deadline(time_limit)

    def stop(*_: object) -> None:
        deadline.stop()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        print("Stopping; Ctrl-C again gives up.", file=sys.stderr)

    logger = logging.getLogger("repro")
    progress = logging.StreamHandler(sys.stderr)
    level = logger.level
    previous = signal.signal(signal.SIGINT, stop)
    logger.setLevel(logging.INFO)
    logger.addHandler(progress)
    try:
        print("Solving; Ctrl-C stops with the best so far.", flush=True)
        yield deadline
    finally:
        logger.removeHandler(progress)
        logger.setLevel(level)
        signal.signal(signal.SIGINT, previous)
