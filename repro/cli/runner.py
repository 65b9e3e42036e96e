"""`repro run`: the papers' notebooks through papermill, each into its own folder."""

import shutil
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from repro.cli.notebooks import convert, execute
from repro.core.errors import InputError
from repro.report import parameters
from repro.report.files import staged
from repro.resources import NOTEBOOKS, papers

_SAVED_RUNS = ".saved-runs"


def run_papers(names: Sequence[str], given: Mapping[str, str], out: Path) -> int:
    """The exit status: 2 if every failure was one of input, 1 for any other."""
    plans = _plan(list(dict.fromkeys(names)) or papers(), given)
    from papermill import PapermillExecutionError

    from repro.report.scoreboard import tally, write_index

    if given.get("scheduler"):
        from repro.study.parallel import connect

        connect(given["scheduler"]).close()
    failed, statuses = {}, []
    for paper, values in plans.items():
        began, kept = time.monotonic(), out / f"{paper}.failed.ipynb"
        try:
            _run(
                paper, {"saved_runs": str(out.resolve() / _SAVED_RUNS / paper)} | values, out, kept
            )
        except InputError:
            raise
        except Exception as error:  # a dead kernel, too, must not stop the other papers
            in_cell = isinstance(error, PapermillExecutionError)
            kind, cause = (error.ename, error.evalue) if in_cell else (type(error).__name__, error)  # type: ignore[attr-defined]
            statuses.append(2 if kind in ("InputError", "InfeasibleError") else 1)
            cause = cause if statuses[-1] == 2 else f"{kind}: {cause}"
            print(
                f"error: {paper}: {cause}\n       The notebook is kept as {kept}", file=sys.stderr
            )
            failed[paper] = kept
        else:
            verdicts = ", ".join(f"{n} {verdict}" for verdict, n in tally(out)[paper].most_common())
            print(f"{paper} ({time.monotonic() - began:.0f} s): {verdicts}", flush=True)
        write_index(out, failed)
    if not failed:
        _tidy(out, plans)
    if len(failed) < len(plans):
        print(f"Open {out / 'index.html'}")
    return min(statuses, default=0)


def _tidy(out: Path, names: Iterable[str]) -> None:
    """Remove these papers' saved runs, and what killed runs of them left; others may be running."""
    for paper in names:
        for folder in (out / _SAVED_RUNS / paper, *out.glob(f".partial-{paper}*")):
            shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        (out / _SAVED_RUNS).rmdir()


def _plan(names: Sequence[str], given: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Each paper's parameters, typed. One applies to every chosen paper that has it."""
    if unknown := [name for name in names if name not in papers()]:
        raise InputError(
            *(f"there is no paper {name!r}{_hint(name, papers())}" for name in unknown)
        )
    defaults = {name: parameters.defaults(NOTEBOOKS / f"{name}.ipynb") for name in names}
    known = sorted({key for own in defaults.values() for key in own})
    faults = [
        f"{' or '.join(names)} has no parameter {key!r}{_hint(key, known)}"
        for key in given
        if key not in known
    ]
    if "out_dir" in given:
        faults.append("set out_dir with --out")
    plans: dict[str, dict[str, Any]] = {name: {} for name in names}
    for name, own in defaults.items():
        for key in (key for key in given if key in own):
            try:
                plans[name][key] = value = parameters.parse(key, given[key], own[key])
                if key in ("seed", "workers") and value < 0:
                    faults.append(f"{key} must not be negative")
            except InputError as error:
                faults += error.problems
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return plans


def _hint(word: str, choices: Sequence[str]) -> str:
    close = get_close_matches(word, choices, 1)
    return f"; did you mean {close[0]}?" if close else f"; choose from {', '.join(choices)}"


def _run(paper: str, values: Mapping[str, Any], out: Path, kept: Path) -> None:
    with staged(out, paper) as scratch:
        (scratch / paper).mkdir()
        executed = scratch / paper / f"{paper}.ipynb"
        try:
            execute(
                NOTEBOOKS / f"{paper}.ipynb",
                executed,
                {**values, "out_dir": str(scratch.resolve())},
            )
        except Exception:
            if executed.exists():
                executed.replace(kept)
            raise
        convert(executed)
    kept.unlink(missing_ok=True)
