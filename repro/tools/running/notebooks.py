"""Executing one notebook through papermill."""

import logging
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from subprocess import DEVNULL
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

_OF_THIS_MACHINE = ("out_dir", "saved_runs", "scheduler", "workers")


class _Kernel(KernelManager):
    """Closes its clients, as nbclient does only for its own; a long sweep would run out of sockets."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._clients: list[Any] = []

    def client(self, **options: Any) -> Any:
        self._clients.append(super().client(**options))
        return self._clients[-1]

    def close_clients(self) -> None:
        for client in self._clients:
            client.stop_channels()


def execute(
    notebook: Path,
    executed: Path,
    values: Mapping[str, Any],
    stop: Event | None = None,
    cwd: Path | None = None,
) -> None:
    """Setting `stop` ends it as Ctrl-C does, which reaches only the main thread."""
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
            running = thread.submit(
                papermill.execute_notebook,
                notebook,
                executed,
                dict(values),
                kernel_name="python3",
                km=kernel,
                progress_bar=sys.stderr.isatty() and {"desc": notebook.stem, "leave": False},
                request_save_on_cell_execute=False,
            )
            while not wait([running], timeout=0.2).done:
                if stop and stop.is_set():
                    raise KeyboardInterrupt
            if executed.exists():
                _make_portable(executed, values)
            running.result()
        finally:
            kernel.shutdown_kernel()
            thread.submit(kernel.close_clients)  # in their own thread, once papermill has let go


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
        for output in cell.get("outputs", ()):  # a widget dies with its kernel; its still remains
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    notebook.metadata.pop("widgets", None)
    names = {"input_path": executed.name, "output_path": executed.name}
    notebook.metadata.papermill.update(names, parameters=lasting)
    nbformat.write(notebook, executed)
