"""The `repro` command. Each subcommand imports its work when it is called, so help is quick."""

import gc
import io
import os
import sys
import threading
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any

import typer
from typer import Argument, Option

from repro import __version__
from repro.core import InputError
from repro.tools.readers.words import OPTIONS

app = typer.Typer(
    help="Reproduce four papers on multi-objective planning, and solve your own project exactly.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_TYPES: dict[str, Any] = {"count": int, "number": float, "numbers": list[float], "word": str}
_MODEL = Argument(metavar="MODEL", help="schedule, risk, portfolio or allocation.")
_FILE = Argument(metavar="FILE", help="The project: CSV, TSV, XLSX, XLS or ODS.")
_PAPERS = Argument(None, metavar="[PAPER | NOTEBOOK.ipynb]...", help="All four by default.")
_OUT = Option(Path("results"), metavar="DIR", help="Where the results go.")
_QUICK = Option(False, "--quick", help="Small budgets; no verdict on runs.")
_WORKERS = Option(None, metavar="N", help="Processes; one a core by default.")
_SCHEDULER = Option(None, metavar="ADDRESS", help="A running Dask scheduler.")
_PARAMETER = Option(
    None, "-p", "--parameter", metavar="NAME VALUE", help="Set a notebook parameter."
)
_AT_MOST = Option(None, "--max", metavar="NAME=VALUE", help="Limit a minimised objective.")
_AT_LEAST = Option(None, "--min", metavar="NAME=VALUE", help="Limit a maximised objective.")
_VERSION = Option(False, "--version", help="Show the version.")


def _reads_a_project(command: Any) -> Any:
    """Give a command the options of options.toml in place of its `**project`."""
    signature = Signature.from_callable(command)
    *parameters, _ = signature.parameters.values()
    for name, about in OPTIONS.items():
        flag = about.get("flag", f"--{name.replace('_', '-')}")
        text = f"{', '.join(about.get('models', ()))}: {about['help']}".removeprefix(": ")
        option = Option(None, flag, metavar=about.get("metavar", "N"), help=text)
        command.__annotations__[name] = kind = _TYPES.get(about["kind"], list[str]) | None
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=option, annotation=kind))
    command.__signature__ = signature.replace(parameters=parameters)
    return command


@app.callback(invoke_without_command=True)
def _options(version: bool = _VERSION) -> None:
    if version:
        print(f"pareto-repro {__version__}")
        raise typer.Exit


@app.command()
def run(
    papers: list[str] | None = _PAPERS,
    quick: bool = _QUICK,
    out: Path = _OUT,
    parameter: list[str] | None = _PARAMETER,
    workers: int | None = _WORKERS,
    scheduler: str | None = _SCHEDULER,
) -> None:
    """Run the papers' notebooks and give every claim a verdict."""
    from repro.tools.running.runner import run_papers

    given = _as_parameters(parameter, quick, workers, scheduler)
    raise typer.Exit(run_papers(papers or [], given, out))


@app.command()
def robustness(
    papers: list[str] | None = _PAPERS,
    seeds: int = Option(5, metavar="N", help="How many, from the notebook's own."),
    quick: bool = _QUICK,
    out: Path = _OUT,
    parameter: list[str] | None = _PARAMETER,
    workers: int | None = _WORKERS,
    scheduler: str | None = _SCHEDULER,
) -> None:
    """Rerun notebooks with other seeds and open choices, and see which verdicts hold."""
    from repro.tools.running.sweep import sweep_papers

    given = _as_parameters(parameter, quick, workers, scheduler)
    raise typer.Exit(sweep_papers(papers or [], seeds, given, out))


@app.command()
def new(
    name: str = Argument(metavar="NAME", help="Of the new folder and its notebook."),
    out: Path = Option(Path(), metavar="DIR", help="Where the folder goes."),
) -> None:
    """Start a reproduction of your own, which runs as it stands."""
    from repro.tools.running.new_paper import write_paper

    write_paper(name, out)


@app.command()
@_reads_a_project
def solve(
    model: str = _MODEL,
    file: Path = _FILE,
    out: Path = _OUT,
    method: str = Option(
        "auto", metavar="NAME", help="auto, exact, milp, or a solver such as nsga2."
    ),
    seed: int = Option(1, metavar="N", help="For the heuristics."),
    time_limit: float | None = Option(None, metavar="SECONDS", help="Then give the best so far."),
    deadline: float | None = Option(None, metavar="DAYS", help="Same as --max duration=DAYS."),
    budget: float | None = Option(None, metavar="COST", help="Same as --max cost=COST."),
    at_most: list[str] | None = _AT_MOST,
    at_least: list[str] | None = _AT_LEAST,
    **project: Any,
) -> None:
    """Find a project's efficient plans, exactly where that is affordable."""
    from repro.tools.planner.projects import check_out, read_project, solve_project
    from repro.tools.planner.results import SOLUTION_FILES

    check_out(out, SOLUTION_FILES, [file])
    most, least = _limits(at_most, "--max"), _limits(at_least, "--min")
    most |= _given({"duration": deadline, "cost": budget})
    problem = read_project(model, file, _reading(project))
    solve_project(problem, out, method, seed, time_limit, (most, least))


@app.command()
@_reads_a_project
def audit(
    model: str = _MODEL,
    file: Path = _FILE,
    plans: Path = Argument(
        metavar="PLANS", help="A table of plans, of objective values, or of both."
    ),
    out: Path = _OUT,
    time_limit: float | None = Option(
        None, metavar="SECONDS", help="Then give the verdicts so far."
    ),
    tolerance: list[str] | None = Option(
        None, metavar="NAME=VALUE", help="For a claimed objective."
    ),
    **project: Any,
) -> None:
    """Recompute a table of plans, and hold it against the front."""
    from repro.tools.planner.projects import audit_plans, check_out, read_project
    from repro.tools.planner.results import AUDIT_FILES
    from repro.tools.readers.plans import read_plans

    check_out(out, AUDIT_FILES, [file, plans])
    tolerances = _limits(tolerance, "--tolerance")
    problem = read_project(model, file, _reading(project))
    table = read_plans(plans, problem, decimal=project["decimal"], encoding=project["encoding"])
    audit_plans(problem, table, out, time_limit, tolerances)


@app.command()
def example(model: str = _MODEL, out: Path = _OUT) -> None:
    """Write a workbook to fill in, which solves as it stands."""
    from repro.tools.planner.starters import write_example

    write_example(model, out)


@app.command()
def notebooks(out: Path = Option("results/notebooks", metavar="DIR", help="Their folder.")) -> None:
    """Copy the notebooks out, to explore in JupyterLab."""
    from repro.tools.planner.starters import copy_notebooks

    copy_notebooks(out)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _as_parameters(
    pairs: list[str] | None, quick: bool, workers: int | None, scheduler: str | None
) -> dict[str, str]:
    flags = _given({"quick": quick or None, "workers": workers, "scheduler": scheduler})
    named = dict(_pairs(pairs, "-p NAME VALUE"))
    return named | {name: str(value) for name, value in flags.items()}


def _pairs(given: list[str] | None, form: str) -> list[tuple[str, str]]:
    for text in given or ():
        if "=" not in text:
            raise InputError(f"expected {form}, not {text!r}")
    return [text.partition("=")[::2] for text in given or ()]


def _limits(given: list[str] | None, flag: str) -> dict[str, float]:
    pairs = _pairs(given, f"{flag} NAME=VALUE")
    try:
        return {name.strip().lower(): float(value) for name, value in pairs}
    except ValueError:
        written = " ".join(given or ())
        raise InputError(f"{flag} takes NAME=VALUE with a plain number, not {written!r}") from None


def _reading(project: dict[str, Any]) -> dict[str, Any]:
    columns: dict[str, list[str]] = {}
    for role, title in _pairs(project["columns"], "--column ROLE=HEADING"):
        columns.setdefault(role.strip().lower(), []).append(title)
    return _given(project) | {"columns": columns}


def _join_parameters(arguments: list[str]) -> list[str]:
    """`-p NAME VALUE` as `-p NAME=VALUE`, since typer cannot repeat an option of two values."""
    joined, rest = [], list(arguments)
    while rest:
        joined.append(rest.pop(0))
        if joined[-1] in ("-p", "--parameter") and len(rest) > 1 and "=" not in rest[0]:
            joined.append(f"{rest.pop(0)}={rest.pop(0)}")
    return joined


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # names in any script, on any terminal
    if sys.argv[1:2] in (["solve"], ["audit"]):
        # A small project's time would go on starting BLAS's threads, and on scanning new modules.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        gc.set_threshold(100_000)
    status: Any = 0
    try:
        app(_join_parameters(sys.argv[1:]), prog_name="repro")
    except InputError as error:
        print(f"error: {error}".replace("\n", "\n       "), file=sys.stderr)
        status = 2
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        status = 1
    except SystemExit as stop:
        status = stop.code
        if status == 130:  # typer's answer to Ctrl-C
            print("Interrupted. `run` and `robustness` resume when repeated.", file=sys.stderr)
            status = 1
    if any(thread.name == "HiGHS" for thread in threading.enumerate()):
        # An abandoned solve would crash an orderly shutdown.
        sys.stdout.flush()
        os._exit(status or 0)
    sys.exit(status)
