"""What a column's heading means."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from repro.tools.readers.crashing_words import term_of
from repro.tools.readers.numbers import is_amount
from repro.tools.readers.words import WORDS, normalise

GOALS = ("duration", "cost", "co2")
ESTIMATES = ("optimistic", "likely", "pessimistic")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_OPTION_WORDS = r"(?:option|opt|mode|alternative|alt|method|variante?|opcion|opcao)"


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

    def __init__(self, spellings: Mapping[str, list[str]], required: Sequence[str] = ()) -> None:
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
        unit, stem = ", ".join(units), normalise(_BRACKETS.sub(" ", re.sub(r"\.\d+$", "", cell)))
        if known := self._known.get(stem.replace(" ", "")):
            return Heading(*known, "", unit, stem, term)
        option = ""
        if found := re.search(rf"\b{_OPTION_WORDS} ?(\d+|[a-z]\b)|\b(normal|crash(?:ed)?)\b", stem):
            option = found[1] or found[2]
            stem = (stem[: found.start()] + stem[found.end() :]).strip()
        elif found := re.fullmatch(r"(co2e?|.*?\D) ?(\d{1,3})", stem):
            option, stem = found[2], found[1].strip()
        # The last word may be a unit without brackets, as in "cost_usd" or "Duration in days".
        head, _, tail = stem.rpartition(" ")
        head = head.removesuffix(" in")
        is_initials = len(head) == len(tail) == 1 and "." in cell
        is_unit = tail in WORDS["bare_units"] and not is_initials
        if stem.replace(" ", "") not in self._known and is_unit:
            stem, unit = head, tail
        role, rank = self._known.get(stem.replace(" ", ""), ("", 0))
        return Heading(role, rank, option, unit, stem, term)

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
            words = cell.split() if isinstance(cell, str) and not self.read(cell).role else []
            roles = [self.read(word).role for word in words[:50]]
            run_on = len(set(roles)) > 1 and all(roles) and (len(words) > 2 or "  " in str(cell))
            cells += words if run_on else [cell]
        return cells


def _expanded(words: Sequence[str]) -> list[str]:
    shared = WORDS["headings"]["schedule"]
    return [each for word in words for each in (shared[word[1:]] if word[0] == "@" else [word])]


VOCABULARIES = {
    name: Vocabulary(WORDS["headings"][name], required)
    for name, required in WORDS["required"].items()
}
SCHEDULE, ARROWS = VOCABULARIES["schedule"], VOCABULARIES["arrows"]
