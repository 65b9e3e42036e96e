"""What a column's heading means. Those of crashing tables are put together from kinds of word."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from repro.tools.readers.numbers import is_amount
from repro.tools.readers.words import WORDS, meanings, normalise, speaks_of

GOALS = ("duration", "cost", "co2")
ESTIMATES = ("optimistic", "likely", "pessimistic")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OPTION_WORDS = r"(?:option|opt|mode|alternative|alt|method|variante?|opcion|opcao)"
TERMS = tuple(WORDS["crashing"]["abbreviations"])
PRICES = TERMS[-3:]
_TERM_OF = meanings(WORDS["crashing"]["abbreviations"])
_KIND_OF = meanings(WORDS["crashing"]["kinds"])

Spellings = Sequence[str | Mapping[str, str]]
"""A role's headings, as words.toml lists them."""


class Heading(NamedTuple):
    """`rank` is the spelling's place in its role's list; the lowest wins a contest for a role.

    `term` is what the heading would mean in a crashing table.
    """

    role: str = ""
    rank: int = 0
    option: str = ""
    unit: str = ""
    stem: str = ""
    term: str = ""


class Vocabulary:
    """For each role, its spellings, as words.toml has them. `required` roles make a row a header."""

    def __init__(self, spellings: Mapping[str, Spellings], required: Sequence[str] = ()) -> None:
        self.roles = tuple(spellings)
        self.required = required
        self._known = {
            normalise(word).replace(" ", ""): (role, rank)
            for role, words in spellings.items()
            for rank, word in enumerate([role, *_expanded(words)])
        }
        self._known |= {role.replace("_", ""): (role, 0) for role in spellings}

    def read(self, cell: str | float) -> Heading:
        """Also finds a unit, as in "Cost (USD)", and an option, as in "D2" or "Option 2 cost"."""
        if not isinstance(cell, str) or len(cell) > 200:
            return Heading()
        cell = unicodedata.normalize("NFKC", cell)
        term = term_of(cell) if self is SCHEDULE else ""
        units = [unit.strip() for unit in _BRACKETS.findall(cell) if unit.strip() not in ("*", "s")]
        unit = ", ".join(units)
        stem = normalise(_BRACKETS.sub(" ", re.sub(r"\.\d+$", "", cell)))
        if known := self._known.get(stem.replace(" ", "")):
            return Heading(*known, "", unit, stem, term)
        option = ""
        if found := re.search(rf"\b{_OPTION_WORDS} ?(\d+|[a-z]\b)|\b(normal|crash(?:ed)?)\b", stem):
            option = found[1] or found[2]
            stem = (stem[: found.start()] + stem[found.end() :]).strip()
        elif found := re.fullmatch(r"(co2e?|.*?\D) ?(\d{1,3})", stem):
            option = found[2]
            stem = found[1].strip()
        # The last word may be a unit without brackets, as in "cost_usd" or "Duration in days".
        head, _, tail = stem.rpartition(" ")
        head = head.removesuffix(" in")
        is_initials = len(head) == len(tail) == 1 and "." in cell
        is_unit = tail in WORDS["bare_units"] and not is_initials
        if stem.replace(" ", "") not in self._known and is_unit:
            stem = head
            unit = tail
        role, rank = self._known.get(stem.replace(" ", ""), ("", 0))
        return Heading(role, rank, option, unit, stem, term)

    def read_row(self, titles: Sequence[str]) -> list[Heading]:
        """A header's. Beside "Duration (max)", "Duration (min)" is a minimum, and not in minutes."""
        headings = [self.read(title) for title in titles]
        words = [normalise(title) for title in titles]
        ranges = set()
        for heading, own in zip(headings, words, strict=True):
            twins = {re.sub(r"\bmin\b", other, own) for other in ("max", "maximum")} - {own}
            if twins.intersection(words) and (heading.role == "duration" or heading.stem == "min"):
                ranges.add(heading.stem)
        for position, heading in enumerate(headings):
            if heading.stem in ranges:
                headings[position] = self.read(re.sub(r"\bmin\b", "minimum", words[position]))
        return headings

    def score(self, row: list[str | float]) -> int:
        """How much a row looks like the header."""
        cells = self.split_run_ons(row[:400])
        is_data = any(map(is_amount, cells))
        # Among numbers, a "D" or a lone "Start" is an activity.
        headings = [self.read(cell) for cell in cells if not is_data or len(str(cell).strip()) > 1]
        roles = {heading.role or heading.term for heading in headings} - {""}
        if is_data and len(roles) < 2:
            return 0
        return len(roles) + 2 * len(roles.intersection(self.required))

    def split_run_ons(self, row: list[str | float]) -> list[str | float]:
        """Part the headings that were typed with spaces in place of a tab."""
        cells: list[str | float] = []
        for cell in row:
            is_phrase = isinstance(cell, str) and len(cell.split()) > 1
            words = str(cell).split() if is_phrase and not self.read(cell).role else []
            roles = [self.read(word).role for word in words[:50]]
            run_on = len(set(roles)) > 1 and all(roles) and (len(words) > 2 or "  " in str(cell))
            cells += words if run_on else [cell]
        return cells


def _expanded(spellings: Spellings) -> list[str]:
    words = []
    for spelling in spellings:
        if isinstance(spelling, str):
            words.append(spelling)
        else:
            words += WORDS["headings"]["schedule"][spelling["as_in_schedule"]]
    return words


def _reworded(title: str) -> str:
    """A heading's signs and run-together words, in the plain words of `[crashing.kinds]`."""
    title = re.sub(r"\.\d+$|\(mins?\)", "", title)  # pandas' number on a repeated heading; minutes
    title = re.sub(r"(?i)/|per(?=day|week)|\b(?:one|1) (?=day|week)", " per ", title)
    title = re.sub(r"[$€£₹]|(?<=[a-z] )[A-Z]{3}$", " usd ", title)  # any currency
    title = re.sub(r"(?i)(normal|crash)(?=time|dur|dauer|cost|kosten|days)", r"\1 ", title)
    title = re.sub(r"(?i)without crash\w*", "normal", title)
    title = re.sub(r"(?i)^[td][ _]?(?=norm|crash|min|max)", "time ", title)  # as in Tmin
    return re.sub(r"(?i)^c[ _]?(?=norm|crash|min|max)", "cost ", title)  # as in Cmax


def kinds_in(title: str) -> set[str]:
    """The kinds of a heading's words; none if it has a strange word outside brackets."""
    title = _reworded(title)
    outside = normalise(re.sub(r"[(\[].*[)\]]", " ", title)).split()
    if not all(word in _KIND_OF or word in _TERM_OF for word in outside):
        return set()
    # A bracket may hold a formula or a symbol, as in "Crash time (b)".
    words = normalise(re.sub(r"\(\w\)", "", title)).split()
    return {_KIND_OF[word] for word in words if word in _KIND_OF}


def is_rate(title: str) -> bool:
    """Whether a heading speaks of an amount for each unit of time, as "Cost per day" does."""
    return speaks_of(_reworded(title), "per_time")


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


VOCABULARIES = {
    name: Vocabulary(WORDS["headings"][name], required)
    for name, required in WORDS["required"].items()
}
SCHEDULE, ARROWS = VOCABULARIES["schedule"], VOCABULARIES["arrows"]
