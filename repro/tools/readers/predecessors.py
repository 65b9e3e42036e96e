"""Lists of predecessors, as in "12FS-4,14SS+2 days" or "A100: FF 10"."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from repro.core import InputError
from repro.core.checks import faults_of
from repro.core.problem import cell_text
from repro.models.schedule import LINK_KINDS, Link
from repro.tools.readers.durations import Calendar
from repro.tools.readers.numbers import is_blank, parse_number, tidy
from repro.tools.readers.words import WORDS

_KINDS = {
    c: kind for row in WORDS["link_codes"] for c, kind in zip(row.split(), LINK_KINDS, strict=True)
}
_KIND = r"(?:finish|start)[ -]to[ -](?:finish|start)|pr_[fs]{2}|[^\W\d_]{2}"
_REST = re.compile(
    rf"[ :(]*(?:-?(?P<kind>{_KIND}))? ?(?:[=>](?P<period>-?P-?\d+)D"
    r"|(?P<sign>[+-])? ?(?P<lag>[\d.,].*?))? ?\)?",
    re.IGNORECASE,
)
_LONGEST_ITEM = 300
_SEPARATORS = {"|": ";", "、": ",", "،": ",", "؛": ";"}


def link_kind(code: str) -> str | None:
    return _KINDS.get(re.sub("[ -]", "", code).upper())


class LinkParser:
    """Reads cells against the known `ids`. A whole ID always wins over a reading as ID plus type.

    `names` maps an activity's name to its ID; `unit` is that of a bare lag. All the column's `cells`
    and the file's `decimal` mark tell whether a comma inside a lag may be a decimal mark.
    """

    def __init__(
        self,
        ids: Iterable[str],
        calendar: Calendar | None = None,
        names: Mapping[str, str] | None = None,
        unit: str = "day",
        cells: Iterable[str | float] = (),
        decimal: str | None = None,
    ) -> None:
        written = " ".join(cell for cell in cells if isinstance(cell, str))
        has_comma_lists = ";" not in written and re.search(r"(?:^| )\w+, ?\w", written)
        self._semicolons = decimal == "," and not has_comma_lists
        # Only beside the other Swedish codes does SS mean finish-to-finish.
        swedish = "SB|BS|BB" if calendar and calendar.language == "sv" else "SB|BS"
        self._swedish = bool(re.search(rf"\d(?:{swedish})\b", written))
        self._calendar = calendar or Calendar()
        self._unit = unit
        self._exact = {tidy(name): name for name in ids}
        self._letters = all(len(name) == 1 and name.isalpha() for name in self._exact)
        in_names = set("".join([*self._exact, *(names or ())]))
        self._separators = {ord(s): plain for s, plain in _SEPARATORS.items() if s not in in_names}
        self._quotes = {ord(quote): None for quote in "'\"" if quote not in in_names}
        self.doubts: list[str] = []
        self._loose: dict[str, str | None] = {}
        for written, name in self._exact.items():
            key = _loosely(written)
            self._loose[key] = None if key in self._loose else name
        for title, name in (names or {}).items():
            self._loose.setdefault(_loosely(tidy(title)), name)

    def parse(self, cell: str | float) -> tuple[Link, ...]:
        text = tidy(cell_text(cell).replace("\n", ";"))
        if whole := self._id(text):
            return (Link(whole),)
        if is_blank(text) or text.lower() in WORDS["no_links"]:
            return ()
        if re.fullmatch(r"\d+\.\d+", text) and all(map(self._id, text.split("."))):
            raise InputError(
                f"{text} is no activity; if a spreadsheet made a number of the list "
                f"{text.replace('.', ',')}, format the column as text and type it again"
            )
        if text.endswith("..."):
            raise InputError("the list was cut short by the program that exported it")
        if text[0] + text[-1] in ("[]", "{}"):  # elsewhere a quote may be a ditto mark
            text = text[1:-1].translate(self._quotes)
        links: list[Link] = []
        faults: list[str] = []
        for item in filter(None, self._split(text.translate(self._separators))):
            try:
                links += self._item(item)
            except InputError as error:
                faults += error.problems
        if faults:
            raise InputError(*faults)
        return tuple(dict.fromkeys(links))

    def _split(self, text: str) -> Iterator[str]:
        """At each semicolon, and at each comma that is no part of an ID or of a lag."""
        for part in map(str.strip, text.split(";")):
            pieces = [part] if self._id(part) else part.split(",")[::-1]
            while pieces:
                item = pieces.pop().lstrip()
                is_name = pieces and self._id(f"{item},{pieces[-1]}".strip())
                if is_name or (pieces and self._is_fraction(item.strip(), pieces[-1], ";" in text)):
                    item += "," + pieces.pop()
                yield item.strip()

    def _is_fraction(self, item: str, following: str, among_semicolons: bool) -> bool:
        """Whether the comma after an item that ends in a lag's digits is a decimal mark."""
        ends_in_lag = re.search(r"(?:[+-]|[^\W\d_]{2}) ?\d+$", item) and not self._id(item)
        if not ends_in_lag or not re.match(r"\d", following):
            return False
        rest = following.strip()
        if faults_of(self._item, rest):
            has_unit = re.fullmatch(r"\d+ ?[^\d\s]+", rest)
            return bool(has_unit) or among_semicolons or self._semicolons
        if self._semicolons and not among_semicolons and rest.isdigit():
            raise InputError(f"'{item},{rest}' may be one lag or two links; add the lag's unit")
        return among_semicolons and rest.isdigit()

    def _item(self, item: str) -> list[Link]:
        """Where every ID is one letter, AB is A and B, and ADF is no French link."""
        if whole := self._id(item):
            return [Link(whole)]
        letters = self._letters and len(set(item)) == len(item) and set(item) <= self._exact.keys()
        if letters and (kind := link_kind(item[1:])):
            letters = kind != item[1:].upper() and not self._calendar.language
            way = f"{len(item)} activities" if letters else f"a link from {item[0]} of type {kind}"
            self.doubts.append(f"the predecessor {item} was taken as {way}; use commas in lists.")
        if letters:
            return [Link(self._exact[letter]) for letter in item]
        for end in range(min(len(item), _LONGEST_ITEM), 0, -1):
            name = self._id(item[:end].strip())
            rest = item[end:]
            found = _REST.fullmatch(rest[:_LONGEST_ITEM]) if name else None
            if name and found and (link := self._link(name, found, item)):
                return [link]
        words = re.split(r" ?[&/+] ?| and | ", item)
        if len(words) > 1 and all(map(self._id, words)) and "+" not in item:
            return [Link(self._id(word) or "") for word in words]
        if "\\" in item:
            raise InputError(
                f"{item!r} is a link to another project, which this file does not hold"
            )
        plain = re.fullmatch(r"(.+?)(?:[ :]*[FS]{2}(?![a-z]).*)?", item[:_LONGEST_ITEM])
        if plain and not self._id(plain[1]) and re.fullmatch(r"[\w. ]+", plain[1]):
            raise InputError(f"unknown predecessor {plain[1]}")
        raise InputError(f"{item[:60]!r} is neither a known activity nor a link such as 12FS+3")

    def _link(self, name: str, found: re.Match[str], item: str) -> Link | None:
        code, sign, lag = found["kind"], found["sign"], found["lag"]
        kind = link_kind(code) if code else "FS"
        if kind is None or (lag and not code and (not sign or lag.isdigit())):
            return None  # without a type, 1-3 might be a range and 1+3 a list
        if code and code.upper() == "SS" and self._swedish:
            kind = "FF"
        link = Link(name, kind)
        factor = -1 if sign == "-" else 1
        if found["period"]:
            return replace(link, lag=parse_number(found["period"].upper().replace("P", "")))
        if not lag:
            return link
        if lag.lower().replace(" ", "").endswith("e%"):
            raise InputError(f"the lag in {item!r} is calendar time; give it in working days")
        decimal = "," if "," in lag else "."
        if lag.endswith("%"):
            return replace(link, percent=factor * parse_number(lag[:-1], decimal))
        return replace(link, lag=factor * self._calendar.days(lag, decimal, self._unit))

    def _id(self, text: str) -> str | None:
        return self._exact.get(text) or self._loose.get(_loosely(text))


def _loosely(name: str) -> str:
    """Letter case, leading zeros and a trailing .0 make no other activity."""
    number = re.fullmatch(r"0*(\d+)(?:\.0)?", name)
    return number[1] if number else name.casefold()
