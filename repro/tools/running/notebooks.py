"""Executing one notebook through papermill, and telling where and why it stopped."""

import logging
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from queue import Empty
from subprocess import DEVNULL
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.channels import AsyncZMQSocketChannel
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from repro.tools.running.widgets import ENGINE, freeze_widgets

# Asked of the kernel, since IPython prints no traceback for an exit or an unknown magic.
_ASK = "import sys, traceback; frames = traceback.extract_tb(sys.last_traceback)"
_LINE = "next((f.lineno for f in frames if f.name == '<module>'), 0) or sys.last_value.lineno"
_ADDED_BY_PAPERMILL = {"injected-parameters", "papermill-error-cell-tag"}
_OF_THIS_MACHINE = ("out_dir", "saved_runs", "scheduler", "workers")
_DEATH = "the kernel died, as it does when memory runs out or compiled code crashes"


class NotebookError(Exception):
    """A notebook did not finish. `status` is 2 if the fault is one of input, and otherwise 1."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


def failed_line(kernel: KernelManager) -> int:
    """The line of its last cell at which the kernel stopped, or 0 if it does not know."""
    client = kernel.blocking_client()
    try:
        reply = client.execute(_ASK, user_expressions={"line": _LINE}, reply=True, timeout=30)
        return int(reply["content"]["user_expressions"]["line"]["data"]["text/plain"])
    except (KeyError, ValueError, TimeoutError):
        return 0
    finally:
        client.stop_channels()


def place(notebook: NotebookNode, cell: NotebookNode, line: int = 0) -> str:
    """Cells count from 1, text included, as in JupyterLab's status bar."""
    own = [c for c in notebook.cells if _ADDED_BY_PAPERMILL.isdisjoint(c.metadata.get("tags", ()))]
    name = next((f"cell {n}" for n, c in enumerate(own, start=1) if c is cell), "the parameters")
    lines = cell.source.splitlines()
    skipped = next(n for n, text in enumerate(lines) if text.strip())  # as IPython does
    if not 0 < line <= len(lines) - skipped:
        return f"In {name}, which starts: {lines[skipped].strip()}"
    return f"In {name}, line {skipped + line}: {lines[skipped + line - 1].strip()}"


class _ShellChannel(AsyncZMQSocketChannel):
    """While a reply is awaited, asks the kernel something harmless every few seconds.

    An `Output` widget makes messages cross on this channel. ZeroMQ's one signal that a message has
    come can then be lost, and both sides would wait for ever. Any further message wakes them.
    """

    async def get_msg(self, timeout: float | None = None) -> dict[str, Any]:  # type: ignore[override]
        while timeout is None:
            with suppress(Empty):
                return await super().get_msg(timeout=3)
            self.send(self.session.msg("kernel_info_request"))
        return await super().get_msg(timeout=timeout)


class _Kernel(KernelManager):
    """Closes its clients, as nbclient does only for its own; a long sweep would run out of sockets."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        self._clients.append(super().client(shell_channel_class=_ShellChannel, **options))
        return self._clients[-1]

    def close_clients(self) -> None:
        for client in self._clients:
            client.stop_channels()
        ensure_event_loop().close()  # this thread's, which holds three files open


def execute(
    notebook: Path,
    executed: Path,
    values: Mapping[str, Any],
    stop: Event | None = None,
    cwd: Path | None = None,
) -> str:
    """Run `notebook` with these parameters, and write it as `executed`, also if it fails.

    Returns the place of a clean `sys.exit()`, if one ended it. Raises a `NotebookError` if a cell
    fails or the kernel dies. Setting `stop` ends it as Ctrl-C does, which reaches only the main thread.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # With no folders to look in, "python3" is this interpreter, whatever the user has registered.
    kernel = _Kernel(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )
    # A cell's error reaches us through papermill. The kernel's own stream would only add the
    # tracebacks of workers that are stopped along with it.
    kernel.start_kernel(extra_arguments=["--HistoryManager.enabled=False"], stderr=DEVNULL, cwd=cwd)
    # In the main thread, nbclient would take Ctrl-C for itself and end in a page of traceback.
    with ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(_run_cells, notebook, executed, values, kernel)
            while not wait([running], timeout=0.2).done:
                if stop and stop.is_set():
                    raise KeyboardInterrupt
            if executed.exists():
                _make_portable(executed, values)
            return running.result()
        finally:
            kernel.shutdown_kernel()
            thread.submit(kernel.close_clients)  # in their own thread, once papermill has let go


def _run_cells(notebook: Path, executed: Path, values: Mapping[str, Any], kernel: _Kernel) -> str:
    reached: dict[str, Any] = {}  # what nbclient tells its hooks: the notebook, and its last cell
    failed: dict[str, Any] = {}
    try:
        papermill.execute_notebook(
            _unformatted(notebook),
            _unformatted(executed),
            dict(values),
            engine_name=ENGINE,
            kernel_name="python3",
            km=kernel,
            progress_bar=sys.stderr.isatty() and {"desc": notebook.stem, "leave": False},
            request_save_on_cell_execute=False,
            on_notebook_start=reached.update,
            on_cell_execute=reached.update,
            on_cell_error=failed.update,
        )
    except DeadKernelError:
        nbformat.write(reached["notebook"], executed)
        raise NotebookError(f"{_DEATH}\n{place(reached['notebook'], reached['cell'])}") from None
    except papermill.PapermillExecutionError:
        if not failed:
            raise
        error = failed["execute_reply"]["content"]
        where = place(reached["notebook"], failed["cell"], failed_line(kernel))
        if error["ename"] in ("InputError", "InfeasibleError"):
            raise NotebookError(f"{error['evalue']}\n{where}", status=2) from None
        raise NotebookError(f"{error['ename']}: {error['evalue']}\n{where}") from None
    return place(reached["notebook"], failed["cell"], failed_line(kernel)) if failed else ""


def _unformatted(path: Path) -> str:
    """papermill fills `{name}` in a path with that parameter."""
    return str(path).replace("{", "{{").replace("}", "}}")


def _make_portable(executed: Path, values: Mapping[str, Any]) -> None:
    """Take out this run's folders and workers, so that the notebook can run again anywhere."""
    notebook = nbformat.read(executed, 4)
    lasting = {name: value for name, value in values.items() if name not in _OF_THIS_MACHINE}
    lines = [f"{name} = {value!r}" for name, value in lasting.items()]
    for cell in list(notebook.cells):
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.source = "\n".join(["# Set for this run", *lines])
            if not lasting:
                notebook.cells.remove(cell)
    freeze_widgets(notebook)
    names = {"input_path": executed.name, "output_path": executed.name}
    notebook.metadata.papermill.update(names, parameters=lasting)
    nbformat.write(notebook, executed)
