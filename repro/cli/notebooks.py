"""Executing one notebook through papermill, and making a page of it."""

import logging
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from subprocess import DEVNULL
from threading import Event
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbconvert import HTMLExporter


def execute(
    notebook: Path, executed: Path, values: Mapping[str, Any], stop: Event | None = None
) -> None:
    """Setting `stop` ends it as Ctrl-C does, which reaches only the main thread."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    # With no folders to look in, "python3" is this interpreter, whatever the user has registered.
    kernel = KernelManager(
        kernel_name="python3",
        kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
        client_class="jupyter_client.asynchronous.AsyncKernelClient",
    )
    # A cell's error reaches us through papermill. The kernel's own stream would only add the
    # tracebacks of workers that are stopped along with it.
    kernel.start_kernel(extra_arguments=["--HistoryManager.enabled=False"], stderr=DEVNULL)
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
            running.result()
        finally:
            kernel.shutdown_kernel()


def convert(executed: Path) -> None:
    exporter = HTMLExporter(exclude_input_prompt=True, exclude_output_prompt=True)
    exporter.mathjax_url = exporter.require_js_url = ""  # so that the page asks for nothing online
    exporter.log.setLevel(logging.ERROR)
    page, _ = exporter.from_filename(str(executed))
    executed.with_suffix(".html").write_text(page, encoding="utf-8")
