"""Where in a notebook a run stopped, and why. papermill's own errors often say neither."""

from jupyter_client.manager import KernelManager
from nbformat import NotebookNode

# Asked of the kernel, since IPython prints no traceback for an exit or an unknown magic.
_ASK = "import sys, traceback; frames = traceback.extract_tb(sys.last_traceback)"
_LINE = "next((f.lineno for f in frames if f.name == '<module>'), 0) or sys.last_value.lineno"
_ADDED_BY_PAPERMILL = {"injected-parameters", "papermill-error-cell-tag"}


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
