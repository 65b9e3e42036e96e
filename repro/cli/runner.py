"""`repro run`: the papers' notebooks through papermill, each into its own folder."""

import shutil
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from threading import Event
from typing import Any

from joblib import cpu_count
from papermill import PapermillExecutionError
from tqdm import tqdm

from repro.cli.notebooks import convert, execute
from repro.core.errors import InputError
from repro.papers import parameters
from repro.papers.scoreboard import tally, write_index
from repro.report.files import staged
from repro.resources import NOTEBOOKS, papers

_SAVED_RUNS = ".saved-runs"


def run_papers(names: Sequence[str], given: Mapping[str, str], out: Path) -> int:
    """The exit status: 2 if every failure was one of input, 1 for any other."""
    plans = _plan(list(dict.fromkeys(names)) or papers(), given)
    if given.get("scheduler"):
        from repro.study.parallel import connect

        connect(given["scheduler"]).close()
    failed: dict[str, Path] = {}
    statuses, stop = [], Event()
    with ThreadPoolExecutor(
        _side_by_side(max(values.get("workers", 0) for values in plans.values()))
    ) as threads:
        running = {
            threads.submit(_run, paper, values, out, stop): paper for paper, values in plans.items()
        }
        try:
            for future in as_completed(running):
                paper = running[future]
                if status := _report(paper, future, out):
                    statuses.append(status)
                    failed[paper] = _kept(paper, out)
                write_index(out, failed)
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)
    if not failed:
        _tidy(out, plans)
    if len(failed) < len(plans):
        print(f"Open {out / 'index.html'}")
    return min(statuses, default=0)


def _side_by_side(workers: int) -> int:
    """Where the workers may take every core, a second paper uses those that the first leaves idle."""
    cores = cpu_count()
    return 2 if cores > 1 and not 0 < workers < cores else 1


def _report(paper: str, run: Future[float], out: Path) -> int:
    """Say how a paper's run ended, and return its exit status."""
    try:
        seconds = run.result()
    except InputError:
        raise
    except PapermillExecutionError as error:
        status = 2 if error.ename in ("InputError", "InfeasibleError") else 1
        cause = error.evalue if status == 2 else f"{error.ename}: {error.evalue}"
    except Exception as error:  # a dead kernel, too, must not stop the other papers
        status, cause = 1, f"{type(error).__name__}: {error}"
    else:
        verdicts = ", ".join(f"{n} {verdict}" for verdict, n in tally(out)[paper].most_common())
        tqdm.write(f"{paper} ({seconds:.0f} s): {verdicts}")
        return 0
    message = f"error: {paper}: {cause}\nThe notebook is kept as {_kept(paper, out)}"
    tqdm.write(message.replace("\n", "\n       "), sys.stderr)
    return status


def _kept(paper: str, out: Path) -> Path:
    return out / f"{paper}.failed.ipynb"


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


def _run(paper: str, values: Mapping[str, Any], out: Path, stop: Event) -> float:
    """The seconds that it took."""
    began = time.monotonic()
    with staged(out, paper) as scratch:
        (scratch / paper).mkdir()
        executed = scratch / paper / f"{paper}.ipynb"
        folders = {
            "saved_runs": str(out.resolve() / _SAVED_RUNS / paper),
            "out_dir": str(scratch.resolve()),
        }
        try:
            execute(NOTEBOOKS / f"{paper}.ipynb", executed, {**folders, **values}, stop)
        except Exception:
            if executed.exists():
                executed.replace(_kept(paper, out))
            raise
        convert(executed)
    _kept(paper, out).unlink(missing_ok=True)
    return time.monotonic() - began
