"""Summary rows of a planning export: finding them, and handing their links to the tasks inside."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

from repro.core.errors import InputError
from repro.models.schedule import Link
from repro.readers.table import Column, Row, Table


def levels(
    table: Table, rows: Sequence[Row], key: Column, name: Column | None
) -> list[float] | None:
    """Each row's depth: by its outline level, by its outline number, or by its indent."""
    if level := table.take("level", label="outline level"):
        return [table.number(row, level, 1) or 0 for row in rows]
    for column in (*table.with_role("wbs"), key):
        codes = [row.text(column) for row in rows]
        nested = any(b.startswith(f"{a}.") for a, b in itertools.pairwise(codes))
        if (
            nested
            and len(set(codes)) == len(codes)
            and all(c.replace(".", "").isdigit() for c in codes)
        ):
            column.taken_as = column.taken_as or "wbs"
            known = set(codes)
            return [-1 if code == "0" else _ancestors(code, known) for code in codes]
    for column in filter(None, (name, key)):
        texts = [str(row[column]) for row in rows]
        indents = [len(text) - len(text.lstrip(" \xa0")) for text in texts]
        # Planning tools indent in even steps; stray spaces and right-aligned numbers do not.
        step = math.gcd(*(indent - indents[0] for indent in indents))
        if step >= 2 and indents[0] == min(indents) and not texts[0].strip().isdigit():
            table.notes.append(f"The indents in {column.title!r} were taken as the outline.")
            return [float(indent) for indent in indents]
    return None


def _ancestors(code: str, codes: set[str]) -> int:
    parts = code.split(".")
    return sum(".".join(parts[:n]) in codes for n in range(1, len(parts)))


def summaries(ids: Sequence[str], depths: Sequence[float]) -> dict[str, list[str]]:
    """The tasks inside each summary. A row is a summary when the next one is deeper."""
    inside: dict[str, list[str]] = {}
    open_rows: list[tuple[str, float]] = []
    for n, (name, depth) in enumerate(zip(ids, depths, strict=True)):
        while open_rows and open_rows[-1][1] >= depth:
            open_rows.pop()
        if n + 1 < len(ids) and depths[n + 1] > depth:
            open_rows.append((name, depth))
            inside[name] = []
        else:
            for summary, _ in open_rows:
                inside[summary].append(name)
    return inside


class Handover:
    """Rewrites links from and to summaries as links between tasks."""

    def __init__(self, inside: dict[str, list[str]], links: dict[str, list[Link]]) -> None:
        self._inside, self._links = inside, links
        self._ends: dict[str, tuple[list[str], list[str]]] = {}

    def targets(self, name: str, link: Link) -> list[str]:
        if name not in self._inside:
            return [name]
        if link.kind[1] == "F":
            raise InputError(f"a link to the finish of summary {name} fits none of its tasks")
        return self._first_and_last(name)[0]

    def sources(self, link: Link) -> list[Link]:
        summary = link.predecessor
        if summary not in self._inside:
            return [link]
        first, last = self._first_and_last(summary)
        together = len({frozenset(self._links[task]) for task in first}) == 1
        if not last or link.percent or (link.kind[0] == "S" and not together):
            raise InputError(f"this link from summary {summary} fits none of its tasks; name one")
        return [
            replace(link, predecessor=task) for task in (last if link.kind[0] == "F" else first[:1])
        ]

    def _first_and_last(self, summary: str) -> tuple[list[str], list[str]]:
        """Without the tasks that a plain link inside the summary already holds back or follows."""
        if summary not in self._ends:
            tasks, members = self._inside[summary], set(self._inside[summary])
            plain = [
                (link.predecessor, task)
                for task in tasks
                for link in self._links[task]
                if link.kind == "FS"
                and min(link.lag, link.percent) >= 0
                and link.predecessor in members
            ]
            followed, following = {pair[0] for pair in plain}, {pair[1] for pair in plain}
            self._ends[summary] = (
                [t for t in tasks if t not in following],
                [t for t in tasks if t not in followed],
            )
        return self._ends[summary]
