"""The `repro` command. Each subcommand imports its work when it is called, so help is quick."""

import inspect
import io
import os
import sys
import threading
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from repro import __version__
from repro.core.errors import InputError

app = typer.Typer(
    help="Reproduce four papers on multi-objective planning, and solve your own project exactly.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Model = Annotated[str, Argument(metavar="MODEL", help="schedule, risk, portfolio or allocation.")]
File = Annotated[Path, Argument(metavar="FILE", help="The project: CSV, TSV, XLSX, XLS or ODS.")]
Out = Annotated[Path, Option(metavar="DIR", help="Where the results go.")]
Papers = Annotated[
    list[str] | None, Argument(metavar="[PAPER | NOTEBOOK.ipynb]...", help="All four by default.")
]
Quick = Annotated[bool, Option("--quick", help="Small budgets; no verdict on runs.")]
Workers = Annotated[int | None, Option(metavar="N", help="Processes; one a core by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A running Dask scheduler.")]
RESULTS = Path("results")


def _option(kind: Any, text: str, metavar: str = "N", *names: str) -> Any:
    return Annotated[kind | None, Option(*names, metavar=metavar, help=text)]


def _project_options() -> dict[str, Any]:
    """The options with which `solve` and `audit` read a project, as `repro.read` names them."""
    return {
        "sheet": _option(str, "The workbook's sheet.", "NAME"),
        "encoding": _option(str, "A text file's encoding, such as cp1251.", "NAME"),
        "decimal": _option(str, "The decimal mark: . or ,", "MARK"),
        "columns": _option(
            list[str], "Take a column as a role; repeat to add.", "ROLE=HEADING", "--column"
        ),
        "ignore": _option(list[str], "Leave a column out.", "HEADING"),
        "indirect_cost": _option(float, "schedule: cost of each day."),
        "crashing": _option(str, "schedule: the two ends, or every day between.", "ends|daily"),
        "maximise": _option(list[str], "schedule: a column to raise, such as quality.", "NAME"),
        "hours_per_day": _option(float, "schedule: 8 by default."),
        "days_per_week": _option(float, "schedule: 5 by default."),
        "days_per_month": _option(float, "schedule: 20 by default."),
        "overhead": _option(float, "risk: cost of each day."),
        "penalty": _option(float, "risk: cost of each day past the due date."),
        "due_date": _option(float, "risk: in days."),
        "years": _option(int, "portfolio, allocation: years of building."),
        "annual_budget": _option(list[float], "portfolio, allocation: once, or for each year."),
        "reading": _option(str, "portfolio, allocation: sound by default.", "NAME"),
        "total_budget": _option(float, "portfolio: for all years."),
        "co2_target": _option(float, "portfolio: for all years."),
        "annual_co2_target": _option(list[float], "portfolio: once for each year."),
        "area_limit": _option(int, "allocation: for all facilities."),
        "operating_years": _option(int, "allocation: of what is built in year 1."),
        "inflow_factor": _option(float, "allocation: multiplies every inflow."),
        "objectives": _option(
            list[str], "allocation: cost, co2 or return; repeat.", "NAME", "--objective"
        ),
    }


def _reads_a_project(command: Any) -> Any:
    """Give a command the project options in place of its `**project`."""
    signature = inspect.signature(command)
    own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _project_options().items()
    ]
    command.__signature__ = signature.replace(parameters=own + shared)
    command.__annotations__ |= _project_options()
    return command


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pareto-repro {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    papers: Papers = None,
    quick: Quick = False,
    out: Out = RESULTS,
    parameter: Annotated[
        list[str] | None,
        Option("-p", "--parameter", metavar="NAME VALUE", help="Set a notebook parameter."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run the papers' notebooks and give every claim a verdict."""
    from repro.tools.running.runner import run_papers

    given = _pairs(parameter, "-p NAME VALUE") | _as_parameters(quick, workers, scheduler)
    raise typer.Exit(run_papers(papers or [], given, out))


@app.command()
def robustness(
    papers: Papers = None,
    seeds: Annotated[int, Option(metavar="N", help="How many, from the notebook's own.")] = 5,
    quick: Quick = False,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Rerun notebooks with other seeds and open choices, and see which verdicts hold."""
    from repro.tools.running.sweep import sweep_papers

    given = _as_parameters(quick, workers, scheduler)
    raise typer.Exit(sweep_papers(papers or [], seeds, given, out))


@app.command()
def new(
    name: Annotated[str, Argument(metavar="NAME", help="Of the new folder and its notebook.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where the folder goes.")] = Path(),
) -> None:
    """Start a reproduction of your own, which runs as it stands."""
    from repro.tools.running.new_paper import write_paper

    write_paper(name, out)


@app.command()
@_reads_a_project
def solve(
    model: Model,
    file: File,
    out: Out = RESULTS,
    method: Annotated[
        str, Option(metavar="NAME", help="auto, exact, milp, or a solver such as nsga2.")
    ] = "auto",
    seed: Annotated[int, Option(metavar="N", help="For the heuristics.")] = 1,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Then give the best so far.")
    ] = None,
    deadline: Annotated[
        float | None, Option(metavar="DAYS", help="Same as --max duration=DAYS.")
    ] = None,
    budget: Annotated[float | None, Option(metavar="COST", help="Same as --max cost=COST.")] = None,
    at_most: Annotated[
        list[str] | None, Option("--max", metavar="NAME=VALUE", help="Limit a minimised objective.")
    ] = None,
    at_least: Annotated[
        list[str] | None, Option("--min", metavar="NAME=VALUE", help="Limit a maximised objective.")
    ] = None,
    **project: Any,
) -> None:
    """Find a project's efficient plans, exactly where that is affordable."""
    from repro.tools.planner.projects import solve_project

    most, least = _limits(at_most, "--max"), _limits(at_least, "--min")
    most |= {
        name: value
        for name, value in (("duration", deadline), ("cost", budget))
        if value is not None
    }
    solve_project(model, file, _reading(project), out, method, seed, time_limit, most, least)


@app.command()
@_reads_a_project
def audit(
    model: Model,
    file: File,
    plans: Annotated[
        Path, Argument(metavar="PLANS", help="A table of plans, of objective values, or of both.")
    ],
    out: Out = RESULTS,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Then give the verdicts so far.")
    ] = None,
    tolerance: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="For a claimed objective.")
    ] = None,
    **project: Any,
) -> None:
    """Recompute a table of plans, and hold it against the front."""
    from repro.tools.planner.projects import audit_plans

    audit_plans(
        model, file, _reading(project), plans, out, time_limit, _limits(tolerance, "--tolerance")
    )


@app.command()
def example(model: Model, out: Out = RESULTS) -> None:
    """Write a workbook to fill in, which solves as it stands."""
    from repro.tools.planner.starters import write_example

    write_example(model, out)


@app.command()
def notebooks(out: Out = RESULTS / "notebooks") -> None:
    """Copy the notebooks out, to explore in JupyterLab."""
    from repro.tools.planner.starters import copy_notebooks

    copy_notebooks(out)


def _as_parameters(quick: bool, workers: int | None, scheduler: str | None) -> dict[str, str]:
    flags = {"quick": quick or None, "workers": workers, "scheduler": scheduler}
    return {name: str(value) for name, value in flags.items() if value is not None}


def _pairs(given: list[str] | None, form: str) -> dict[str, str]:
    for text in given or ():
        if "=" not in text:
            raise InputError(f"expected {form}, not {text!r}")
    return dict(text.split("=", 1) for text in given or ())


def _limits(given: list[str] | None, flag: str) -> dict[str, float]:
    try:
        return {
            name.strip().lower(): float(value)
            for name, value in _pairs(given, f"{flag} NAME=VALUE").items()
        }
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{flag} takes NAME=VALUE with a plain number, not {' '.join(given or ())!r}"
        ) from None


def _reading(project: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in project.items() if value is not None}
    columns: dict[str, list[str]] = {}
    for text in project["columns"] or ():
        for role, title in _pairs([text], "--column ROLE=HEADING").items():
            columns.setdefault(role.strip().lower(), []).append(title)
    return given | {"columns": columns}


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
