"""A paper's claims, each with a verdict that is computed from the numbers of this run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.papers.claims import BASES, WITHHELD, Claim

_MOST_SHOWN = 6  # numbers in a cell of the ledger


class Ledger:
    """Claims enter through the section that says what their verdict rests on.

    `printed`: arithmetic on printed numbers. `exact`: exact work on the paper's data, void once an
    input is changed. `runs`: our own runs, void also with `quick` or a changed setting.
    """

    def __init__(
        self,
        changed_inputs: Sequence[str] = (),
        changed_settings: Sequence[str] = (),
        show: Callable[[Claim], None] = lambda claim: None,
    ) -> None:
        self._claims: dict[tuple[str, str], Claim] = {}
        self._show = show
        self.printed = Section(self, "printed", ())
        self.exact = Section(self, "exact", tuple(changed_inputs))
        self.runs = Section(self, "runs", (*changed_inputs, *changed_settings))
        self.model = self.exact  # its name in version 0.1

    def not_checkable(self, item: str, claim: str, missing: str, *, headline: bool = False) -> None:
        """A claim that needs something which was never published."""
        self.record(Claim(item, claim, verdict="not checkable", note=missing, headline=headline))

    def illustration(self, item: str, claim: str, note: str = "") -> None:
        """A table or figure with nothing to compute."""
        self.record(Claim(item, claim, verdict="illustration", note=note))

    def add(self, item: str, claim: str, *rest: Any) -> None:
        """A row as it stands, in the order of the columns."""
        self.record(Claim(item, claim, *rest))

    def record(self, claim: Claim) -> None:
        """Running a cell again replaces its rows."""
        self._claims[claim.item, claim.claim] = claim
        self._show(claim)

    @property
    def claims(self) -> list[Claim]:
        return list(self._claims.values())

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.claims, columns=Claim._fields)


@dataclass(frozen=True)
class Section:
    """Wherever a method takes `holds`, that is True, False, or None for "our runs cannot tell".

    It may also be a dict of those by reading, with this run's own reading first.
    """

    ledger: Ledger
    basis: str
    changed: tuple[str, ...]

    def match(
        self,
        item: str,
        claim: str,
        published: ArrayLike,
        ours: ArrayLike | Mapping[str, ArrayLike],
        tolerance: float = 0,
        *,
        relative: bool = False,
        correction: str = "",
        note: str = "",
        headline: bool = False,
    ) -> None:
        """Reproduced if every number is within the tolerance. `ours` may be a dict by reading."""
        theirs = _numbers(published)
        allowed = tolerance * (np.abs(theirs) if relative else 1) + 1e-9
        shown, holds = {}, {}
        for reading, values in _by_reading(ours).items():
            own = _numbers(values)
            close = (
                np.abs(theirs - own) <= allowed if len(own) == len(theirs) else np.zeros(1, bool)
            )
            shown[reading] = f"{close.sum()} match" if len(theirs) > _MOST_SHOWN else own
            holds[reading] = close.all()
        printed = f"{len(theirs)} values" if len(theirs) > _MOST_SHOWN else theirs
        test = f"{tolerance:g} relative" if relative else f"{tolerance:g}"
        self.check(
            item,
            claim,
            printed,
            shown,
            holds,
            test if tolerance else "exact",
            correction=correction,
            note=note,
            headline=headline,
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
        headline: bool = False,
    ) -> None:
        """Reproduced if it `holds` by the stated `test`; `correction` names what that took."""
        success = "reproduced with correction" if correction else "reproduced"
        row = Claim(item, claim, _show(published), _show(ours), test, headline=headline)
        self._judge(row, holds, success, f"{correction} {note}")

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
        headline: bool = False,
    ) -> None:
        """A claim whose printed numbers cannot be matched: consistent if it `holds` by the `test`."""
        row = Claim(item, claim, _show(published), _show(ours), test, headline=headline)
        self._judge(row, holds, "consistent", note)

    def _judge(self, row: Claim, holds: Any, success: str, note: str) -> None:
        if self.changed:
            verdict = WITHHELD
            note = f"This run departs from the paper in: {', '.join(self.changed)}."
        else:
            outcomes = {name: _outcome(value) for name, value in _by_reading(holds).items()}
            verdict = _verdict(list(outcomes.values()), success)
            note = " ".join(f"{BASES[self.basis]} {_readings(outcomes)} {note}".split())
        self.ledger.record(row._replace(verdict=verdict, note=note, basis=self.basis))


def _by_reading(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {"": value}


def _outcome(holds: Any) -> bool | None:
    return None if pd.isna(holds) is True else bool(holds)


def _verdict(outcomes: list[bool | None], success: str) -> str:
    if True in outcomes and False in outcomes:
        return "depends on reading"
    if set(outcomes) == {False}:
        return "not reproduced"
    return success if outcomes and outcomes[0] else "inconclusive"


def _readings(outcomes: Mapping[str, bool | None]) -> str:
    """Which readings gave which outcome."""
    sentences = []
    for outcome, words in ((True, "Holds"), (False, "Fails"), (None, "Undecided")):
        if names := [name for name, found in outcomes.items() if name and found is outcome]:
            sentences.append(f"{words} under: {'; '.join(names)}.")
    return " ".join(sentences)


def _numbers(values: Any) -> Any:
    return np.ravel(values).astype(float)


def _show(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        parts = [f"{name}: {_show(own)}" if name else _show(own) for name, own in value.items()]
        return " | ".join(parts)
    return "; ".join(
        f"{round(x, 2):,.12g}" if abs(x) >= 100 else f"{x:.5g}" for x in _numbers(value)
    )
