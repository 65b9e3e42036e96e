"""The `repro` command. Each subcommand imports its work when it is called, so help is quick."""

import gc
import io
import os
import sys
import threading
from pathlib import Path
from typing import Any

import typer
from typer import Argument, Option

from repro import __version__
from repro.core import InputError

app = typer.Typer(
    help="Reproduce four papers on multi-objective planning, and solve your own project exactly.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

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

# How to read a file.
_SHEET = Option(None, metavar="NAME", help="The workbook's sheet.")
_ENCODING = Option(None, metavar="NAME", help="A text file's encoding, such as cp1251.")
_DECIMAL = Option(None, metavar="MARK", help="The decimal mark: . or ,")
_COLUMNS = Option(
    None, "--column", metavar="ROLE=HEADING", help="Take a column as a role; repeat to add."
)
_IGNORE = Option(None, metavar="HEADING", help="Leave a column out.")

# The models' settings, which a file may give too.
_INDIRECT_COST = Option(None, metavar="N", help="schedule: cost of each day.")
_CRASHING = Option(None, metavar="ends|daily", help="schedule: the two ends, or every day between.")
_MAXIMISE = Option(None, metavar="NAME", help="schedule: a column to raise, such as quality.")
_HOURS_PER_DAY = Option(None, metavar="N", help="schedule: 8 by default.")
_DAYS_PER_WEEK = Option(None, metavar="N", help="schedule: 5 by default.")
_DAYS_PER_MONTH = Option(None, metavar="N", help="schedule: 20 by default.")
_OVERHEAD = Option(None, metavar="N", help="risk: cost of each day.")
_PENALTY = Option(None, metavar="N", help="risk: cost of each day past the due date.")
_DUE_DATE = Option(None, metavar="N", help="risk: in days.")
_YEARS = Option(None, metavar="N", help="portfolio, allocation: years of building.")
_ANNUAL_BUDGET = Option(None, metavar="N", help="portfolio, allocation: once, or for each year.")
_TOTAL_BUDGET = Option(None, metavar="N", help="portfolio: for all years.")
_CO2_TARGET = Option(None, metavar="N", help="portfolio: for all years.")
_ANNUAL_CO2_TARGET = Option(None, metavar="N", help="portfolio: once for each year.")
_AREA_LIMIT = Option(None, metavar="N", help="allocation: for all facilities.")
_OPERATING_YEARS = Option(None, metavar="N", help="allocation: of what is built in year 1.")
_INFLOW_FACTOR = Option(None, metavar="N", help="allocation: multiplies every inflow.")
_OBJECTIVES = Option(
    None, "--objective", metavar="NAME", help="allocation: cost, co2 or return; repeat."
)
_READING = Option(None, metavar="NAME", help="portfolio, allocation: sound by default.")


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
    sheet: str | None = _SHEET,
    encoding: str | None = _ENCODING,
    decimal: str | None = _DECIMAL,
    columns: list[str] | None = _COLUMNS,
    ignore: list[str] | None = _IGNORE,
    indirect_cost: float | None = _INDIRECT_COST,
    crashing: str | None = _CRASHING,
    maximise: list[str] | None = _MAXIMISE,
    hours_per_day: float | None = _HOURS_PER_DAY,
    days_per_week: float | None = _DAYS_PER_WEEK,
    days_per_month: float | None = _DAYS_PER_MONTH,
    overhead: float | None = _OVERHEAD,
    penalty: float | None = _PENALTY,
    due_date: float | None = _DUE_DATE,
    years: int | None = _YEARS,
    annual_budget: list[float] | None = _ANNUAL_BUDGET,
    total_budget: float | None = _TOTAL_BUDGET,
    co2_target: float | None = _CO2_TARGET,
    annual_co2_target: list[float] | None = _ANNUAL_CO2_TARGET,
    area_limit: int | None = _AREA_LIMIT,
    operating_years: int | None = _OPERATING_YEARS,
    inflow_factor: float | None = _INFLOW_FACTOR,
    objectives: list[str] | None = _OBJECTIVES,
    reading: str | None = _READING,
) -> None:
    """Find a project's efficient plans, exactly where that is affordable."""
    from repro.tools.planner.projects import check_out, read_project, solve_project
    from repro.tools.planner.results import SOLUTION_FILES

    check_out(out, SOLUTION_FILES, [file])
    most = _limits(at_most, "--max") | _given({"duration": deadline, "cost": budget})
    least = _limits(at_least, "--min")
    problem = read_project(model, file, _for_reader(locals()))
    solve_project(problem, out, method, seed, time_limit, (most, least))


@app.command()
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
    sheet: str | None = _SHEET,
    encoding: str | None = _ENCODING,
    decimal: str | None = _DECIMAL,
    columns: list[str] | None = _COLUMNS,
    ignore: list[str] | None = _IGNORE,
    indirect_cost: float | None = _INDIRECT_COST,
    crashing: str | None = _CRASHING,
    maximise: list[str] | None = _MAXIMISE,
    hours_per_day: float | None = _HOURS_PER_DAY,
    days_per_week: float | None = _DAYS_PER_WEEK,
    days_per_month: float | None = _DAYS_PER_MONTH,
    overhead: float | None = _OVERHEAD,
    penalty: float | None = _PENALTY,
    due_date: float | None = _DUE_DATE,
    years: int | None = _YEARS,
    annual_budget: list[float] | None = _ANNUAL_BUDGET,
    total_budget: float | None = _TOTAL_BUDGET,
    co2_target: float | None = _CO2_TARGET,
    annual_co2_target: list[float] | None = _ANNUAL_CO2_TARGET,
    area_limit: int | None = _AREA_LIMIT,
    operating_years: int | None = _OPERATING_YEARS,
    inflow_factor: float | None = _INFLOW_FACTOR,
    objectives: list[str] | None = _OBJECTIVES,
    reading: str | None = _READING,
) -> None:
    """Recompute a table of plans, and hold it against the front."""
    from repro.tools.planner.projects import audit_plans, check_out, read_project
    from repro.tools.planner.results import AUDIT_FILES
    from repro.tools.readers.plans import read_plans

    check_out(out, AUDIT_FILES, [file, plans])
    tolerances = _limits(tolerance, "--tolerance")
    problem = read_project(model, file, _for_reader(locals()))
    table = read_plans(plans, problem, decimal=decimal, encoding=encoding)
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


def _for_reader(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that `repro.read` takes, by the same names."""
    from repro.tools.readers.read import READERS
    from repro.tools.readers.settings import settings_of

    settings = [name for model in READERS for name in settings_of(model)]
    names = ["sheet", "encoding", "decimal", "ignore", *settings]
    given = _given({name: arguments[name] for name in names})
    return given | {"columns": _roles(arguments["columns"])}


def _roles(given: list[str] | None) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for role, title in _pairs(given, "--column ROLE=HEADING"):
        columns.setdefault(role.strip().lower(), []).append(title)
    return columns


def _join_parameters(arguments: list[str]) -> list[str]:
    """`-p NAME VALUE` as `-p NAME=VALUE`, since typer cannot repeat an option of two values."""
    joined = []
    rest = list(arguments)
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
