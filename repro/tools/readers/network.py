"""Which columns hold the IDs and the links: the one cites the other, in any language."""

import re
from collections import Counter
from itertools import groupby, takewhile
from typing import NamedTuple

from repro.tools.readers.durations import Calendar
from repro.tools.readers.links import Citations
from repro.tools.readers.numbers import is_amount, is_blank
from repro.tools.readers.roles import Assignment
from repro.tools.readers.table import Column, Table
from repro.tools.readers.words import speaks_of

_MAY_BE_IDS = ("", "activity", "project", "name", "wbs", "ignored")
_SPARE = re.compile(r"(?:Duration|Cost|Number|Text|Predecessors|Successors)\d+")


class _Fit(NamedTuple):
    """A column of IDs and one that cites them. The greater `merit` is the better fit."""

    key: Column
    links: Column
    role: str
    merit: tuple[float, ...]
    pairs: frozenset[tuple[int, int]]


def assign_network(
    roles: Assignment, key: Column | None, name: Column | None, calendar: Calendar, may_guess: bool
) -> Column | None:
    """Give the links their columns. Returns the IDs' column: `key`, unless they cite another.

    With `may_guess`, links are looked for under unknown headings if no known one has them.
    """
    table = roles.table
    role = "predecessors" if roles.claims("predecessors") else "successors"
    headed = roles.claims(role)
    citing = headed[:1] or (_unheaded(roles) if may_guess else [])
    ids = Citations(table, key, name, calendar) if key else None
    fit = None
    if not (ids and headed and ids.of(headed[0]).share >= 0.5):
        others = [] if key and key.named else id_columns(roles, key)
        fit = _best_fit(roles, [ids] if ids else [], citing)
        fit = fit or _best_fit(roles, [Citations(table, c, key, calendar) for c in others], citing)
        if not fit and key and headed and _lacks_numbers(table, key, headed[0]):
            roles.refuse(f"{headed[0].label} cites numbers that no column holds; add a column ID")
    if fit and fit.key is not key:
        roles.give(fit.key, table.vocabulary.roles[0], by_content=True)
        key = fit.key
        ids = Citations(table, fit.key, name, calendar)
    if fit and not headed:
        roles.give(fit.links, fit.role, by_content=True)
    if ids and headed:
        for column in _link_columns(table, headed, ids):
            roles.give(column, role)
    return key


def _lacks_numbers(table: Table, key: Column, links: Column) -> bool:
    """As when tasks are copied from a planning tool without their row numbers."""
    return table.mostly(links, is_amount) and not table.mostly(key, is_amount)


def has_links(roles: Assignment) -> bool:
    found = {*roles.taken.values(), *(column.heading.role for column in roles.free())}
    return not found.isdisjoint(("predecessors", "successors"))


def id_columns(roles: Assignment, key: Column | None) -> list[Column]:
    """The other columns that could name the activities: no value returns after another."""
    table = roles.table
    least = len({row.text(key) for row in table.rows} - {""})
    found = []
    for column in roles.free():
        if column is key or column.named or column.heading.role not in _MAY_BE_IDS:
            continue
        texts = [row.text(column) for row in table.rows]
        runs = [text for text, _ in groupby(filter(None, texts))]
        if any(texts[:1]) and len(set(runs)) == len(runs) >= least:
            found.append(column)
    return found


def _unheaded(roles: Assignment) -> list[Column]:
    """The columns that may hold links, though their headings do not say so."""
    others = ("hierarchy", "timetable", "duration", "cost", "resources")
    return [c for c in roles.unknown() if not c.heading.term and not speaks_of(c.title, *others)]


def possible_links(roles: Assignment, key: Column | None) -> list[Column]:
    """For advice: the columns that are blank for some activity, and for others name one."""
    candidates = [key] if key else id_columns(roles, None)
    keys = [Citations(roles.table, column) for column in candidates]
    gapped = [c for c in _unheaded(roles) if any(map(is_blank, roles.table.cells(c)))]
    return [column for column in gapped if any(ids.of(column).pairs for ids in keys)]


def _best_fit(roles: Assignment, keys: list[Citations], citing: list[Column]) -> _Fit | None:
    """Of two that fit equally well and give other links, the user must choose."""
    fits = [fit for ids in keys for c in citing if c is not ids.key and (fit := _fit(ids, c))]
    best = max(fits, key=lambda fit: fit.merit, default=None)
    rivals = [fit for fit in fits if best and fit.merit == best.merit]
    if len({fit.pairs for fit in rivals}) > 1:
        what = roles.table.vocabulary.roles[0]
        options = [
            f'--column "{what}={fit.key.title}" --column "{fit.role}={fit.links.title}"'
            for fit in rivals
        ]
        roles.refuse(f"several columns fit as the IDs and their links; give {' or '.join(options)}")
    return best


def _fit(ids: Citations, column: Column) -> _Fit | None:
    cited = ids.of(column)
    ways = Counter((to > row) - (to < row) for row, to in cited.pairs)
    is_headed = bool(column.heading.role)
    if not cited.pairs or cited.share < 0.5 or ways[0]:
        return None
    # Small numbers may be IDs by chance, but then they do not all point one way.
    if cited.is_numbers and not is_headed and (cited.share < 1 or len(ways) > 1):
        return None
    role = column.heading.role or ("predecessors" if ways[-1] else "successors")
    merit = (cited.share, len(ids.groups), not cited.is_numbers, role == "predecessors")
    return _Fit(ids.key, column, role, merit, frozenset(cited.pairs))


def _link_columns(table: Table, claims: list[Column], ids: Citations) -> list[Column]:
    """The best of the claims; and those of the others, or without a heading, that hold links."""
    best = claims[0]
    if best.named:
        return [column for column in claims if column.named]
    if "details" in best.heading.stem:  # Primavera's plain column repeats it, without the types
        return [best]
    if not best.heading.option:
        claims = [column for column in claims if not is_spare(column)]
    beside = takewhile(lambda column: not column.title, table.columns[best.index + 1 :])
    found = []
    for column in (*claims, *beside):
        cited = None if column.heading.stem == best.heading.stem else ids.of(column, whole=True)
        if cited is None or (cited.pairs and cited.share == 1):
            found.append(column)
    return found


def is_spare(column: Column) -> bool:
    """Whether it is named as MS Project's spare fields are."""
    return bool(_SPARE.fullmatch(column.title)) and not column.named
