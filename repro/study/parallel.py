"""Independent calls, with a progress bar: on this machine's processes, or on a Dask cluster."""

import io
import sys
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import joblib
from tqdm import tqdm

from repro.core import InputError
from repro.core.checks import check_count
from repro.study.saved_runs import SavedRuns

Result = TypeVar("Result")
_CONNECT_SECONDS, _WORKER_SECONDS = 3, 60
_ADVICE = (
    "Open files, locks and connections inside the function, keep its module where workers can "
    "import it, or use workers=1 and no scheduler"
)


def run_all(
    function: Callable[..., Result],
    calls: Iterable[tuple[Any, ...]],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    saved_runs: str | Path | None = None,
) -> list[Result]:
    """`function(*call)` for each call, in order. Each must derive its random numbers from its call.

    Parameters
    ----------
    function, calls
        What to run, and a tuple of arguments for each run.
    workers, scheduler, saved_runs
        As for `compare`.

    Returns
    -------
    list
        What each call returned, in the order of the calls.

    Raises
    ------
    InputError
        If the work cannot be sent to the workers, or the scheduler does not answer.
    """
    check_count("workers", workers, least=0)
    calls = list(calls)
    store = SavedRuns(saved_runs) if saved_runs else None
    keys = [store.key((function, call)) if store else None for call in calls]
    results: dict[int, Result] = {}
    for index, key in enumerate(keys):
        if store and key:
            with suppress(KeyError):
                results[index] = store.load(key)
    tasks = []
    for index, call in enumerate(calls):
        if index not in results:
            tasks.append(partial(_numbered, index, function, call))
    if tasks:
        if scheduler or joblib.effective_n_jobs(workers or -1) > 1:
            _check_sendable((function, calls))
        finished = _on_cluster(tasks, scheduler) if scheduler else _on_processes(tasks, workers)
        with closing(finished):
            for index, result in _progress(finished, len(tasks)):
                results[index] = result
                key = keys[index]
                if store and key:
                    store.save(key, result)
    return [results[index] for index in range(len(calls))]


def _check_sendable(work: object) -> None:
    try:
        cloudpickle.dumps(work)
    except Exception as error:  # each kind of object refuses in its own way
        raise InputError(
            f"a function, or something that it names, cannot be sent to workers: {error}. {_ADVICE}"
        ) from None


def _numbered(index: int, function: Callable[..., Any], call: tuple[Any, ...]) -> tuple[int, Any]:
    return index, function(*call)


def _on_processes(tasks: list[partial[Any]], workers: int) -> Generator[Any, None, None]:
    # Large arrays are not memory-mapped: read-only ones would make kernels compile again.
    pool = joblib.Parallel(workers or -1, return_as="generator_unordered", max_nbytes=None)
    try:
        yield from pool(joblib.delayed(task)() for task in tasks)
    except BrokenExecutor as error:
        if "un-serialize" not in str(error):
            raise
        raise InputError(f"the workers cannot load what was sent to them. {_ADVICE}") from error


def _on_cluster(tasks: list[partial[Any]], scheduler: str) -> Generator[Any, None, None]:
    """Arguments travel inside each task, since data that is scattered dies with its worker."""
    with connect(scheduler) as client:
        from distributed import as_completed

        futures = [client.submit(task, pure=False) for task in tasks]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
            future.release()


def connect(scheduler: str) -> Any:
    """A client of a running Dask scheduler that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install ".[cluster]" in the clone') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at {scheduler} has no workers") from None
    return client


def _progress(runs: Iterable[Any], total: int) -> Iterable[Any]:
    """The runs, with a bar from the first second on, in a terminal or a live notebook."""
    where: dict[str, Any] = {"disable": None}
    if _in_live_notebook():
        where = {"file": _CellLine(), "ncols": 80, "ascii": False, "mininterval": 0.5}
    return tqdm(runs, total=total, unit="run", leave=False, delay=1, **where)


def _in_live_notebook() -> bool:
    """Jupyter lets a cell ask for input. nbval, papermill and nbconvert, which nobody watches, don't."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin"))


class _CellLine(io.TextIOBase):
    """One display, rewritten in place. Text on stderr would stay in the saved notebook."""

    _handle: Any = None

    def write(self, text: str) -> int:
        from IPython.display import display

        shown = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle is not None:
            self._handle.update(shown, raw=True)
        elif shown:
            self._handle = display(shown, raw=True, display_id=True)
        return len(text)
