"""Summary and inactive rows of a planning export: finding them, and handing on their links."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from repro.core.errors import InputError
from repro.models.schedule import Link
from repro.tools.readers import limits
from repro.tools.readers.headings import normalise
from repro.tools.readers.links import Links
from repro.tools.readers.rows import Column, Row
from repro.tools.readers.table import FLAGS, Table


def only_tasks(
    table: Table, groups: dict[str, list[Row]], links: Links, key: Column, name: Column | None
) -> tuple[Links, Links | None]:
    """Without summaries, whose links pass to their tasks, and without inactive or empty rows.

    Also the links with those of inactive tasks bridged, if that adds any.
    """
    rows = {activity: found[0] for activity, found in groups.items()}
    single = {activity for activity, found in groups.items() if len(found) == 1}
    has_choices = len(single) < len(rows)
    active, marked = (
        table.take(role) if not has_choices or _is_flag(table, role) else None
        for role in ("active", "summary")
    )
    empty = {a for a in single if name and len([c for c in rows[a].cells if c != ""]) == 1}
    for found in groups.values() if active else ():
        found[:] = [row for row in found if table.flag(row, active, True)] or found
    inactive = {a for a, found in groups.items() if not table.flag(found[0], active, True)} | empty
    shown = [activity for activity in rows if activity not in empty]
    depths = _levels(table, [rows[a] for a in shown], key, name, has_choices)
    inside = _summaries(shown, depths, single) if depths else {}
    inside = {a: [] for a in single if table.flag(rows[a], marked, False)} | inside
    inactive.update(task for summary in inactive & inside.keys() for task in inside[summary])
    inside = {summary: [t for t in tasks if t not in inactive] for summary, tasks in inside.items()}
    for label, left_out in (("Summary rows", inside), ("Inactive or empty rows", inactive)):
        if listed := [activity for activity in rows if activity in left_out]:
            shortened = ", ".join(listed[:20]) + (" ..." if len(listed) > 20 else "")
            table.notes.append(f"{label} left out: {shortened}.")
    if not inside and not inactive:
        return links, None

    cut = {
        activity: [link for link in links[activity] if link.predecessor not in inactive]
        for activity in rows
        if activity not in inactive
    }
    kept, faults = _Handover(inside, cut).between_tasks()
    for activity, cause in faults:
        table.fault(cause, rows[activity])
    bridged = {activity: _bridged(links[activity], links, inactive) for activity in cut}
    return kept, None if bridged == cut else _Handover(inside, bridged).between_tasks()[0]


def _is_flag(table: Table, role: str) -> bool:
    texts = {normalise(row.text(column)) for column in table.with_role(role) for row in table.rows}
    return texts <= {"", *FLAGS}


def _bridged(own: list[Link], links: Links, inactive: set[str]) -> list[Link]:
    """With the links of an inactive predecessor in its place."""
    found, seen = list(own), set()
    for link in found:
        if link.predecessor in inactive and link.predecessor not in seen:
            seen.add(link.predecessor)
            found += links[link.predecessor]
    return [link for link in found if link.predecessor not in inactive]


def _levels(
    table: Table, rows: Sequence[Row], key: Column, name: Column | None, has_choices: bool
) -> list[float] | None:
    """Each row's depth: by its outline level, by its outline number, or by its indent."""
    # Among options, a bare "Level" is more likely that of the option.
    is_vague = has_choices and all(
        c.heading.stem == "level" and not c.forced for c in table.with_role("level")
    )
    if not is_vague and (level := table.take("level", label="outline level")):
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


def _summaries(
    ids: Sequence[str], depths: Sequence[float], single: set[str]
) -> dict[str, list[str]]:
    """The tasks inside each summary: a `single` row, without options, above a deeper one."""
    inside: dict[str, list[str]] = {}
    open_rows: list[tuple[str, float]] = []
    for n, (name, depth) in enumerate(zip(ids, depths, strict=True)):
        while open_rows and open_rows[-1][1] >= depth:
            open_rows.pop()
        if n + 1 < len(ids) and depths[n + 1] > depth and name in single:
            open_rows.append((name, depth))
            inside[name] = []
        else:
            for summary, _ in open_rows:
                inside[summary].append(name)
    return inside


class _Handover:
    """Rewrites links from and to summaries as links between tasks."""

    def __init__(self, inside: Mapping[str, list[str]], links: Links) -> None:
        self._inside, self._links = inside, links
        self._ends: dict[str, tuple[list[str], list[str]]] = {}
        self._all_links = {task: set(found) for task, found in links.items()}
        for summary, tasks in inside.items():
            for task in tasks:
                self._all_links[task].update(links.get(summary, ()))

    def between_tasks(self) -> tuple[Links, list[tuple[str, str]]]:
        """Also each row that has a link which fits no task, and why."""
        kept: Links = {task: [] for task in self._links if task not in self._inside}
        faults, count = [], 0
        for name, found in self._links.items():
            for link in found:
                try:
                    targets, sources = self._targets(name, link), self._sources(link)
                except InputError as error:
                    faults.append((name, str(error)))
                    continue
                count += len(targets) * len(sources)
                if count > limits.MOST_LINKS:
                    raise InputError(f"{count:,} links; the limit is {limits.MOST_LINKS:,}")
                for target in targets:
                    kept[target] += sources
        return kept, faults

    def _targets(self, name: str, link: Link) -> list[str]:
        if name not in self._inside:
            return [name]
        if link.kind[1] == "F":
            raise InputError(f"a link to the finish of summary {name} fits none of its tasks")
        if not self._inside[name]:
            raise InputError(f"summary {name} has links, but no outline shows its tasks")
        return self._first_and_last(name)[0]

    def _sources(self, link: Link) -> list[Link]:
        summary = link.predecessor
        if summary not in self._inside:
            return [link]
        first, last = self._first_and_last(summary)
        tasks = last if link.kind[0] == "F" else self._earliest(first)
        if not tasks or link.percent:
            raise InputError(f"this link from summary {summary} fits none of its tasks; name one")
        return [replace(link, predecessor=task) for task in tasks]

    def _earliest(self, tasks: list[str]) -> list[str]:
        """The one that starts first in every plan, if any: all that holds it back holds the rest."""
        if len(tasks) < 2:
            return tasks
        task = min(tasks, key=lambda name: len(self._all_links[name]))
        own = self._all_links[task]
        is_first = all(own <= self._all_links[other] for other in tasks)
        return [task] if is_first and all(link.kind[1] == "S" for link in own) else []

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
