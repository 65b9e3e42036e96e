"""The headings of crashing tables, which are put together from a few kinds of word."""

import re
from functools import lru_cache

from repro.tools.readers.words import WORDS, meanings, normalise

TERMS = (
    "normal_duration",
    "crash_duration",
    "reduction",
    "normal_cost",
    "crash_cost",
    "extra_cost",
    "cost_per_day",
)
PRICES = TERMS[-3:]
_TERM_OF = meanings(WORDS["crashing"]["abbreviations"])
_KIND_OF = meanings(WORDS["crashing"]["kinds"])


def kinds_in(title: str) -> set[str]:
    """The kinds of a heading's words; none if it has a strange word outside brackets."""
    for pattern, plain in WORDS["crashing"]["rewordings"].items():
        title = re.sub(pattern, plain, title)
    outside = normalise(re.sub(r"[(\[].*[)\]]", " ", title)).split()
    if not all(word in _KIND_OF or word in _TERM_OF for word in outside):
        return set()
    # A bracket may hold a formula or a symbol, as in "Crash time (b)".
    words = normalise(re.sub(r"\(\w\)", "", title)).split()
    return {_KIND_OF[word] for word in words if word in _KIND_OF}


@lru_cache(maxsize=4096)
def term_of(title: str) -> str:
    """One of `TERMS`; or "duration" or "cost", if the heading does not say which; or nothing."""
    short = normalise(re.sub(r"\(.*\)|\[.*\]|[$€£₹]", "", title.replace("∆", "Δ")))
    if term := _TERM_OF.get(short.replace(" ", "")):
        return term
    kinds = kinds_in(title)
    shortens = kinds & {"crash", "cut", "extra"}
    is_timed = bool(kinds & {"time", "unit"})
    if kinds & {"slope", "rate"} or ("per" in kinds and is_timed):
        is_slope = shortens or ("normal" not in kinds and kinds & {"cost", "slope"})
        return "cost_per_day" if is_slope else ""
    if "cost" in kinds:
        return _cost_term(kinds, is_timed)
    if "cut" in kinds or kinds >= {"crash", "most"} or re.search(r"(?i)to.crash|crashed.by", title):
        return "reduction"
    if "crash" in kinds or (is_timed and "least" in kinds):
        return "crash_duration"
    if "normal" in kinds or (is_timed and "most" in kinds):
        return "normal_duration"
    return "duration" if is_timed and "extra" not in kinds else ""


def _cost_term(kinds: set[str], is_timed: bool) -> str:
    if kinds & {"extra", "cut"}:
        return "extra_cost"
    # The cost at the least time is the greatest cost.
    dearest, cheapest = ("least", "most") if is_timed else ("most", "least")
    if kinds & {"crash", dearest}:
        return "crash_cost"
    return "normal_cost" if kinds & {"normal", cheapest} else "cost"
