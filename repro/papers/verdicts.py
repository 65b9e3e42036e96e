"""From a claim's outcomes, under each reading, to its verdict and the words beside it."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from repro.core import InputError
from repro.core.checks import check_choice
from repro.papers.claims import FAILED, VERDICTS, Claim

Outcomes = Mapping[str, bool | None]
_WORDS = {True: "holds", False: "fails", None: "undecided"}


def by_reading(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {"": value}


def votes(holds: Any, on: Any, other_readings: bool, place: str) -> Outcomes:
    """The outcome under each reading that has a vote, the main one first."""
    if on is not None and not callable(holds):
        raise InputError(f"{place}: on= needs a function as holds")
    given = by_reading(holds) if on is None else _by_name(on, "")
    outcomes = {}
    for reading, value in given.items():
        outcomes[reading] = outcome(value if on is None else holds(value), place)
        if not other_readings:
            break
    return outcomes


def decoys_that_pass(holds: Any, decoy: Any, place: str) -> dict[str, bool]:
    if decoy is None:
        return {}
    if not callable(holds):
        raise InputError(f"{place}: decoy= needs a function as holds")
    named = _by_name(decoy, "the decoy")
    return {name: outcome(holds(value), place) is True for name, value in named.items()}


def _by_name(value: Any, name: str) -> Mapping[str, Any]:
    """Only a dict holds several, since `Studies` is a mapping too."""
    return value if isinstance(value, dict) else {name: value}


def decoys_in_words(decoys: Mapping[str, bool]) -> str:
    if passing := [name for name, passes in decoys.items() if passes]:
        return f"The test shows nothing, since a negative control passes it: {'; '.join(passing)}."
    return f"Negative controls, which do not pass: {'; '.join(decoys)}." if decoys else ""


def outcome(holds: Any, place: str) -> bool | None:
    """Refuses whatever Python would take for true without its being an answer."""
    if isinstance(holds, np.ndarray | np.generic) and holds.size == 1:
        holds = holds.item()
    if pd.isna(holds) is True:
        return None
    if isinstance(holds, Real) and holds in (0, 1):
        return bool(holds)
    if isinstance(holds, Integral):
        warnings.warn(f"{place}: holds is the count {holds}, taken as True", stacklevel=5)
        return True
    if isinstance(holds, Real):
        what = f"the number {holds:g}; compare it, as in p < 0.05"
    elif callable(holds):
        what = "a function; call it, or say with on= what to apply it to"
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


def surprises(
    claims: Sequence[Claim],
    expected: Mapping[str, str | Sequence[str]],
    provided: Mapping[str, Any],
) -> list[str]:
    """A sentence for each thing that a conclusion takes for granted, and that is not so."""
    sentences = []
    for claim, verdicts in expected.items():
        allowed = [verdicts] if isinstance(verdicts, str) else list(verdicts)
        for word in allowed:
            check_choice(f"rests_on: {claim}", word, VERDICTS)
        rows = [row for row in claims if row.claim == claim]
        if not rows:
            raise InputError(f"rests_on: the ledger has no claim {claim!r}")
        for row in rows:
            if row.verdict not in allowed:
                sentences.append(f"“{claim}” is now `{row.verdict}`, and was `{allowed[0]}`.")
    for statement, holds in provided.items():
        if not outcome(holds, f"provided: {statement}"):
            sentences.append(f"This run does not show that {statement}.")
    return sentences
