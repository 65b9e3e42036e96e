"""Summary and inactive rows of a planning export: finding them, and handing on their links."""

import itertools
import math
from dataclasses import replace

from repro.core import InputError
from repro.core.problem import cell_text
from repro.models.schedule import Link
from repro.tools.readers import limits
from repro.tools.readers.links import Links, Rows
from repro.tools.readers.roles import Assignment
from repro.tools.readers.rows import listed
from repro.tools.readers.table import FLAGS, Column, Row, Table
from repro.tools.readers.words import normalise

Inside = dict[str, list[str]]
"""The tasks inside each summary."""


def assign_outline(roles: Assignment, has_choices: bool) -> None:
    """Among rows of options, "Active", "Summary" and a bare "Level" may be the option's own."""
    table = roles.table
    for role in ("active", "summary"):
        texts = {normalise(row.text(column)) for column in roles.claims(role) for row in table.rows}
        if not has_choices or texts <= {"", *FLAGS}:
            roles.take(role)
    is_vague = all(c.heading.stem == "level" and not c.named for c in roles.claims("level"))
    if (has_choices and is_vague) or not roles.take("level", label="outline level"):
        for column in roles.claims("wbs"):
            codes = map(cell_text, table.filled(column))
            if _is_outline([code for code, _ in itertools.groupby(codes)]):
                return roles.give(column, "wbs")


def only_tasks(
    table: Table, groups: Rows, links: Links, key: Column, name: Column | None
) -> tuple[Links, Links | None]:
    """Without summaries, whose links pass to their tasks, and without inactive or empty rows.

    Also the links with those of inactive tasks bridged, if that adds any.
    """
    empty = {a for a, rows in groups.items() if name and len(rows) == len(rows[0].filled) == 1}
    inactive = _drop_inactive_options(table, groups) | empty
    inside = _find_summaries(table, {a: groups[a] for a in groups if a not in empty}, key, name)
    inactive.update(task for summary in inactive & inside.keys() for task in inside[summary])
    inside = {summary: [t for t in tasks if t not in inactive] for summary, tasks in inside.items()}
    for label, left_out in (("Summary rows", inside), ("Inactive or empty rows", inactive)):
        if left_out:
            table.notes.append(f"{label} left out: {listed([a for a in groups if a in left_out])}.")
    if not inside and not inactive:
        return links, None

    active = [activity for activity in links if activity not in inactive]
    cut = {a: [link for link in links[a] if link.predecessor not in inactive] for a in active}
    kept, faults = _Handover(inside, cut).between_tasks()
    for activity, cause in faults:
        table.fault(cause, groups[activity][0])
    bridged = {activity: _bridged(links[activity], links, inactive) for activity in active}
    return kept, None if bridged == cut else _Handover(inside, bridged).between_tasks()[0]


def _drop_inactive_options(table: Table, groups: Rows) -> set[str]:
    """Returns the activities that have no active row; those keep their rows."""
    active = table.column("active")
    inactive = set()
    for activity, rows in groups.items():
        if kept := [row for row in rows if table.flag(row, active, True)]:
            rows[:] = kept
        else:
            inactive.add(activity)
    return inactive


def _find_summaries(table: Table, groups: Rows, key: Column, name: Column | None) -> Inside:
    """The tasks inside each summary; none for one that only a flag marks."""
    single = {activity for activity, rows in groups.items() if len(rows) == 1}
    marked = table.column("summary")
    inside: Inside = {a: [] for a in single if table.flag(groups[a][0], marked, False)}
    depths = _levels(table, [rows[0] for rows in groups.values()], key, name)
    return inside | _summaries(list(groups), depths, single) if depths else inside


def _is_outline(codes: list[str]) -> bool:
    is_nested = any(b.startswith(f"{a}.") for a, b in itertools.pairwise(codes))
    is_numbered = all(code.replace(".", "").isdigit() for code in codes)
    return is_nested and is_numbered and len(set(codes)) == len(codes)


def _bridged(own: list[Link], links: Links, inactive: set[str]) -> list[Link]:
    """With the links of an inactive predecessor in its place."""
    found = list(own)
    seen = set()
    for link in found:
        if link.predecessor in inactive and link.predecessor not in seen:
            seen.add(link.predecessor)
            found += links[link.predecessor]
    return [link for link in found if link.predecessor not in inactive]


def _levels(table: Table, rows: list[Row], key: Column, name: Column | None) -> list[float] | None:
    """Each row's depth: by its outline level, by its outline number, or by its indent."""
    if level := table.column("outline level"):
        return [table.number(row, level, 1) or 0 for row in rows]
    for column in (table.column("wbs"), key):
        if _is_outline(codes := [row.text(column) for row in rows]):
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


def _summaries(ids: list[str], depths: list[float], single: set[str]) -> Inside:
    """The tasks inside each summary: a `single` row, without options, above a deeper one."""
    inside: Inside = {}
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


def _finished_first(links: list[Link]) -> set[str]:
    return {k.predecessor for k in links if k.kind == "FS" and min(k.lag, k.percent) >= 0}


class _Handover:
    """Rewrites links from and to summaries as links between tasks."""

    def __init__(self, inside: Inside, links: Links) -> None:
        self._inside = inside
        self._links = links
        self._ends: dict[str, tuple[list[str], list[str]]] = {}
        self._all_links = {task: set(found) for task, found in links.items()}
        for summary, tasks in inside.items():
            for task in tasks:
                self._all_links[task].update(links.get(summary, ()))

    def between_tasks(self) -> tuple[Links, list[tuple[str, str]]]:
        """Also each row that has a link which fits no task, and why."""
        kept: Links = {task: [] for task in self._links if task not in self._inside}
        faults = []
        count = 0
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
            tasks = self._inside[summary]
            members = set(self._inside[summary])
            followed, following = set(), set()
            for task in tasks:
                if before := members & _finished_first(self._links[task]):
                    followed |= before
                    following.add(task)
            first = [task for task in tasks if task not in following]
            self._ends[summary] = first, [task for task in tasks if task not in followed]
        return self._ends[summary]
