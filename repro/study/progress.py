"""A progress bar for a person who is watching, which leaves no output behind."""

import io
import sys
from collections.abc import Iterable
from typing import Any, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")


def progress(runs: Iterable[Item], total: int) -> Iterable[Item]:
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
