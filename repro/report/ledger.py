"""A paper's claims, each with a verdict that is computed from the numbers of this run."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

VERDICTS = (
    "reproduced",
    "reproduced with correction",
    "consistent",
    "not reproduced",
    "not checkable",
    "illustration",
)
WITHHELD = "no verdict"
COLUMNS = ("item", "claim", "published", "ours", "tolerance", "verdict", "note")


class Ledger:
    """Claims enter through the section that says what their verdict rests on.

    `printed`: arithmetic on printed numbers. `model`: exact work on the paper's data, void once a
    model input is changed. `runs`: our own runs, void also with `quick` or a changed setting.
    """

    def __init__(
        self, changed_inputs: Sequence[str] = (), changed_settings: Sequence[str] = ()
    ) -> None:
        self._rows: dict[tuple[str, str], tuple[str, ...]] = {}
        self.printed = Section(self, "Arithmetic on printed numbers.", ())
        self.model = Section(self, "Our computation.", tuple(changed_inputs))
        self.runs = Section(self, "Our own runs.", (*changed_inputs, *changed_settings))

    def not_checkable(self, item: str, claim: str, missing: str) -> None:
        self.add(item, claim, "", "", "", "not checkable", missing)

    def illustration(self, item: str, claim: str, note: str = "") -> None:
        self.add(item, claim, "", "", "", "illustration", note)

    def add(self, item: str, claim: str, *rest: str) -> None:
        """Running a cell again replaces its rows."""
        self._rows[item, claim] = item, claim, *rest

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows.values(), columns=COLUMNS)


@dataclass(frozen=True)
class Section:
    ledger: Ledger
    basis: str
    changed: tuple[str, ...]

    def match(
        self,
        item: str,
        claim: str,
        published: ArrayLike,
        ours: ArrayLike,
        tolerance: float = 0,
        *,
        relative: bool = False,
        correction: str = "",
        note: str = "",
    ) -> None:
        """Reproduced if every number is within the tolerance; `correction` names what that took."""
        theirs, own = np.ravel(published).astype(float), np.ravel(ours).astype(float)
        allowed = tolerance * (np.abs(theirs) if relative else 1) + 1e-9
        close = np.abs(theirs - own) <= allowed if theirs.shape == own.shape else np.zeros(1, bool)
        success = "reproduced with correction" if correction else "reproduced"
        shown: tuple[Any, Any] = published, ours
        if len(theirs) > 6:
            shown = f"{len(theirs)} values", f"{close.sum()} match"
        limit = f"{tolerance:g}{' relative' * relative}" if tolerance else "exact"
        self._add(
            item, claim, *shown, limit, success if close.all() else "", f"{correction} {note}"
        )

    def check(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: Any,
        holds: Any,
        test: str,
        *,
        correction: str = "",
        note: str = "",
    ) -> None:
        """A statement that computation settles: reproduced if it `holds` by the stated `test`."""
        success = "reproduced with correction" if correction else "reproduced"
        self._add(
            item, claim, published, ours, test, success if holds else "", f"{correction} {note}"
        )

    def support(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: Any,
        holds: Any,
        test: str,
        *,
        note: str = "",
    ) -> None:
        """A claim whose printed numbers cannot be matched: consistent if it `holds` by the `test`."""
        self._add(item, claim, published, ours, test, "consistent" if holds else "", note)

    def _add(
        self, item: str, claim: str, published: Any, ours: Any, test: str, success: str, note: str
    ) -> None:
        verdict, note = success or "not reproduced", " ".join(f"{self.basis} {note}".split())
        if self.changed:
            verdict, note = (
                WITHHELD,
                f"This run departs from the paper in: {', '.join(self.changed)}.",
            )
        self.ledger.add(item, claim, _show(published), _show(ours), test, verdict, note)


def _show(value: Any) -> str:
    if isinstance(value, str):
        return value

    def number(x: float) -> str:
        return f"{round(x, 2):,.12g}" if abs(x) >= 100 else f"{x:.5g}"

    return "; ".join(map(number, np.ravel(value).astype(float)))
