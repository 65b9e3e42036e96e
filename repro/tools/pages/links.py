"""The links within a paper's page: its contents, and between each table or figure and its verdicts."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from repro.papers import claims
from repro.papers.claims import Claim
from repro.papers.exhibits import CONTENTS, Exhibit
from repro.papers.items import in_order, named_by
from repro.report.templates import template

_markup: Any = template(Path(__file__).with_suffix(".html")).make_module({"claims": claims.markup})


class Section(NamedTuple):
    """A line of the contents, with the numbered tables and figures that stand under its heading."""

    level: int
    anchor: str
    html: str
    exhibits: list[Exhibit]

    @property
    def is_part(self) -> bool:
        return self.level == 2 and bool(re.match(r"Part \d", self.html))


def ids_in(html: str) -> list[str]:
    return re.findall(r'\bid="([^"]*)"', html)


class Links:
    """For the results in `folder`, on a page that has these `anchors`, in this order."""

    def __init__(self, folder: Path, anchors: Sequence[str]) -> None:
        self._anchors = anchors
        self._exhibits: list[Exhibit] = []
        self._claims: list[Claim] = []
        if (folder / CONTENTS).is_file():
            self._exhibits = [Exhibit(**row) for row in claims.read_rows(folder / CONTENTS)]
            self._claims = claims.read_claims(folder / "claims.csv")
        self._items = {exhibit.item for exhibit in self._exhibits if exhibit.item}
        for claim in self._claims:
            if claim.verdict == "illustration" or re.fullmatch(r"(Table|Figure) \S+", claim.item):
                self._items.add(claim.item)
        self._numbered = {own.anchor: own for own in self._exhibits if own.item}
        self._verdicts = {own.anchor: own for own in claims.judged(self._claims)}
        self._named = {
            anchor: named_by(claim.item, self._items) for anchor, claim in self._verdicts.items()
        }

    def after(self, html: str) -> str:
        """What follows a piece of the page: an exhibit's verdicts, or a verdict's exhibits."""
        lines = []
        for anchor in ids_in(html):
            if anchor in self._numbered:
                about = self._verdicts_on(self._numbered[anchor].item)
                lines.append(
                    _markup.verdicts([own for own in about if own.anchor in self._anchors])
                )
            elif anchor in self._verdicts:
                shown = self._shown_among(self._anchors)
                named = [own for own in shown if own.item in self._named[anchor]]
                lines.append(_markup.shown_in(named))
        return "".join(map(str, lines))

    def sections(self, headings: Sequence[tuple[int, str, str]]) -> list[Section]:
        """From each heading's level, anchor and HTML."""
        below: dict[str, list[str]] = {anchor: [] for _, anchor, _ in headings}
        current: list[str] = []
        for anchor in self._anchors:
            current = below.get(anchor, current)
            current.append(anchor)
        return [
            Section(level, anchor, html, self._shown_among(below[anchor]))
            for level, anchor, html in headings
        ]

    def listed(self) -> Iterator[tuple[str, list[Exhibit], list[Claim]]]:
        """Each of the paper's numbers, with what is shown and claimed under it; then our own."""
        illustrations = [claim for claim in self._claims if claim.verdict == "illustration"]
        for item in sorted(self._items, key=in_order):
            shown = [exhibit for exhibit in self._exhibits if exhibit.item == item]
            remarks = [claim for claim in illustrations if claim.item == item]
            yield item, shown, self._verdicts_on(item) + remarks
        yield from (("Ours", [exhibit], []) for exhibit in self._exhibits if not exhibit.item)

    def _verdicts_on(self, item: str) -> list[Claim]:
        return [claim for anchor, claim in self._verdicts.items() if item in self._named[anchor]]

    def _shown_among(self, anchors: Sequence[str]) -> list[Exhibit]:
        """The first exhibit of each number."""
        first: dict[str, Exhibit] = {}
        for anchor in anchors:
            if exhibit := self._numbered.get(anchor):
                first.setdefault(exhibit.item, exhibit)
        return list(first.values())
