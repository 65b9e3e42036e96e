"""From a claim's outcomes, under each reading, to its verdict and the words beside it."""

import warnings
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from repro.core import InputError
from repro.papers.claims import FAILED

Outcomes = Mapping[str, bool | None]
_WORDS = {True: "holds", False: "fails", None: "undecided"}


def by_reading(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {"": value}


def outcome(holds: Any, place: str) -> bool | None:
    """Refuses whatever Python would take for true without its being an answer."""
    if isinstance(holds, np.ndarray | np.generic) and holds.size == 1:
        holds = holds.item()
    if pd.isna(holds) is True:
        return None
    if isinstance(holds, Real) and holds in (0, 1):
        return bool(holds)
    if isinstance(holds, Integral):
        warnings.warn(f"{place}: holds is the count {holds}, taken as True", stacklevel=4)
        return True
    if isinstance(holds, Real):
        what = f"the number {holds:g}; compare it, as in p < 0.05"
    elif callable(holds):
        what = "a function; call it"
    elif hasattr(holds, "above"):
        what = "an Interval; ask it, as in .above(0)"
    else:
        what = f"a {type(holds).__name__}; combine several with .all() or intervals.every"
    raise InputError(f"{place}: holds must be True, False or None, not {what}")


def verdict(outcomes: list[bool | None], success: str) -> str:
    """The first outcome is the main reading's."""
    if True in outcomes and False in outcomes:
        return "depends on reading"
    if set(outcomes) == {False}:
        return FAILED
    return success if outcomes[0] else "inconclusive"


def readings_in_words(outcomes: Outcomes) -> str:
    sentences = []
    for value, word in _WORDS.items():
        if names := [name for name, found in outcomes.items() if name and found is value]:
            sentences.append(f"{word.capitalize()} under: {'; '.join(names)}.")
    return " ".join(sentences)


def what_ifs_in_words(what_if: Mapping[str, Any], place: str) -> str:
    parts = []
    for name, found in what_if.items():
        words = found.rstrip(".") if isinstance(found, str) else _WORDS[outcome(found, place)]
        parts.append(f"{name}: {words}")
    return f"What if (no vote): {'; '.join(parts)}." if parts else ""
