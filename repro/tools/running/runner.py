"""`repro run`: papers' notebooks through papermill, each into its own folder."""

import glob
import json
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Event

from joblib import cpu_count
from tqdm import tqdm

from repro.core import InputError
from repro.papers.claims import read_claims, tally
from repro.papers.facts import FILE, facts_file
from repro.papers.folder import LIST, clear_earlier_run, digests_of, keep_users_files, write_list
from repro.report.files import KEPT, locked, staged
from repro.resources import DATA
from repro.tools.pages.index import check_index, write_index
from repro.tools.pages.page import write_page
from repro.tools.running.notebooks import NotebookError, execute
from repro.tools.running.sources import Source, find_sources

SAVED_RUNS = ".saved-runs"
_SLOWEST = "time_cost_carbon"  # it takes about as long as the other three together


def run_papers(names: Sequence[str], given: Mapping[str, str], out: Path) -> int:
    """The exit status: 2 if every failure was one of input, 1 for any other."""
    sources = find_sources(names, given, out)
    check_scheduler(given)
    workers = int(given.get("workers", 0))
    if not names and not workers and cpu_count() == 2:  # our papers fill both without workers
        sources.sort(key=lambda source: source.name != _SLOWEST)
        sources = [source.with_values({"workers": 1}) for source in sources]
    with claimed(out, sources):
        statuses = _run_each(sources, out, _side_by_side(workers))
        if not statuses:
            for source in sources:
                tidy(out, source.name)
    if len(statuses) < len(sources):
        print(f"Open {out / 'index.html'}")
    return min(statuses, default=0)


def _run_each(sources: Sequence[Source], out: Path, at_a_time: int) -> list[int]:
    """Returns a status for each notebook that failed."""
    statuses = []
    with lanes(at_a_time) as (threads, stop):
        running = {
            threads.submit(publish, source, out, out / SAVED_RUNS / source.name, stop): source.name
            for source in sources
        }
        for future in as_completed(running):
            name = running[future]
            error = future.exception()
            if isinstance(error, InputError):  # the results cannot be written
                raise error
            if error:
                statuses.append(report_failure(name, error, failed_notebook(name, out)))
            else:
                verdicts = tally(read_claims(out / name / "claims.csv"))
                tqdm.write(f"{name} ({future.result():.0f} s): {verdicts}")
            write_index(out)
    return statuses


@contextmanager
def claimed(out: Path, sources: Sequence[Source]) -> Iterator[None]:
    """Have these papers' places in `out` to oneself. Refuses those that hold a user's files."""
    check_index(out)
    with ExitStack() as locks:
        # In one order, so that two commands cannot wait for each other.
        for name in sorted(source.name for source in sources):
            locks.enter_context(locked(out, name))
            for path in (failed_notebook(name, out), *_failed_variants(name, out)):
                if path.exists() and not _is_executed(path):
                    raise InputError(
                        f"{path} is no result of ours; move it, or choose another --out"
                    )
        yield


def _is_executed(notebook: Path) -> bool:
    try:
        return "papermill" in json.loads(notebook.read_bytes())["metadata"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def check_scheduler(given: Mapping[str, str]) -> None:
    if given.get("scheduler"):
        from repro.study.parallel import connect

        connect(given["scheduler"]).close()


@contextmanager
def lanes(count: int) -> Iterator[tuple[ThreadPoolExecutor, Event]]:
    """Threads that each run a notebook, and the event that stops them all on the way out."""
    threads = ThreadPoolExecutor(count)
    stop = Event()
    try:
        yield threads, stop
    finally:
        stop.set()
        threads.shutdown(cancel_futures=True)


def _side_by_side(workers: int) -> int:
    """Where the workers may take every core, a second paper uses those that the first leaves idle."""
    cores = cpu_count()
    return 2 if cores > 1 and not 0 < workers < cores else 1


def publish(source: Source, out: Path, saved_runs: Path, stop: Event) -> float:
    """Run a notebook into its folder of `out`, with its page. Returns the seconds that it took."""
    began = time.monotonic()
    results = out / source.name
    with staged(out, source.name) as scratch:
        folder = run_notebook(source, scratch, saved_runs, failed_notebook(source.name, out), stop)
        write_page(folder / source.notebook.name, source.facts.title, source.notebook.parent)
        if source.name != KEPT:  # the notebook's copies of its own files must not replace a user's
            shutil.rmtree(scratch / KEPT, ignore_errors=True)
        keep_users_files(folder, results)
        (folder / LIST).unlink(missing_ok=True)  # the earlier run's list is needed below
        files = digests_of(folder)
    if not source.data.is_relative_to(results.resolve()):  # or its inputs might go too
        clear_earlier_run(results, keep=[*files, LIST, "index.html"])
    write_list(results, files)
    return time.monotonic() - began


def run_notebook(source: Source, scratch: Path, saved_runs: Path, kept: Path, stop: Event) -> Path:
    """Returns the folder, in `scratch`, of the results. A notebook that fails is `kept`."""
    executed = scratch / source.notebook.name
    folders = {"saved_runs": str(saved_runs.resolve()), "out_dir": str(scratch.resolve())}
    # One's own notebook runs in its folder, as it does in Jupyter and nbval.
    cwd = None if source.has_our_data else source.notebook.parent
    try:
        exited = execute(source.notebook, executed, {**folders, **source.values}, stop, cwd)
        ledgers = list(scratch.glob("*/claims.csv"))
        if exited and not ledgers:
            raise NotebookError(f"it exits before paper.finish()\n{exited}", status=2)
        if len(ledgers) != 1:
            raise NotebookError("it must end with one call of paper.finish()", status=2)
    except Exception:
        if executed.exists():
            executed.replace(kept)
        raise
    kept.unlink(missing_ok=True)
    folder = ledgers[0].parent.rename(scratch / source.name)
    facts = facts_file(source.data, source.defaults)
    if source.has_our_data and facts != DATA / source.name / FILE:  # the index would not find them
        shutil.copyfile(facts, folder / FILE)
    executed.replace(folder / executed.name)
    return folder


def report_failure(name: str, error: BaseException, kept: Path) -> int:
    """Say why a notebook failed, and return the exit status for that."""
    cause = str(error) if isinstance(error, NotebookError) else f"{type(error).__name__}: {error}"
    message = f"error: {name}: {cause}"
    if kept.exists():
        message += f"\nThe notebook is kept as {kept}"
    tqdm.write(message.replace("\n", "\n       "), sys.stderr)
    return error.status if isinstance(error, NotebookError) else 1


def failed_notebook(name: str, out: Path) -> Path:
    return out / f"{name}.failed.ipynb"


def _failed_variants(name: str, out: Path) -> list[Path]:
    return list(out.glob(f"{glob.escape(name)}.failed-[0-9]*.ipynb"))


def tidy(out: Path, name: str, saved_as: str = "") -> None:
    """Remove a paper's saved runs, and what failed variants left. Other papers may be running."""
    for notebook in _failed_variants(name, out):
        notebook.unlink()
    shutil.rmtree(out / SAVED_RUNS / (saved_as or name), ignore_errors=True)
    with suppress(OSError):
        (out / SAVED_RUNS).rmdir()
