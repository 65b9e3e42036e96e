"""Which of a paper's numbered tables and figures a claim's item names, as "Tables 9-11" does."""

import re
from collections.abc import Collection

_NUMBER = r"[A-Z]?-?\d+(?:[-.]\d+)*[a-z]?\b"
_SPAN = rf"({_NUMBER})(?:(?: to | ?– ?| - |-)({_NUMBER}|[a-z]\b))?"
_MENTION = re.compile(rf"\b(Table|Figure)(s?) ({_SPAN}(?:(?:,? and |, ){_SPAN})*)")


def in_order(item: str) -> tuple[bool, str]:
    """Tables first, and 2 before 10."""
    return not item.startswith("Table"), re.sub(r"\d+", lambda number: number[0].zfill(4), item)


def named_by(text: str, items: Collection[str]) -> list[str]:
    """Those of the paper's `items` that the text names, in order.

    "Table 5-7" is one table, and "Tables 5-7" are three. "Figure 7" and "Figure 7b" name each other.
    """
    named = {text} & set(items)
    for kind, plural, numbers, *_ in _MENTION.findall(text):
        for first, last in re.findall(_SPAN, numbers):
            if plural and not last and f"{kind} {first}" not in items:
                first, last = _ends(first)
            if last.isalpha():  # as in 7a-d
                last = first[:-1] + last
            ends = f"{kind} {first}", f"{kind} {last or first}"
            named.update(item for item in items if _is_within(item, *ends))
    return sorted(named, key=in_order)


def _ends(numbers: str) -> tuple[str, str]:
    ends = re.fullmatch(r"(\d+)-(\d+[a-z]?)", numbers)
    return (ends[1], ends[2]) if ends else (numbers, "")


def _is_within(item: str, first: str, last: str) -> bool:
    if _form(item) != _form(first):
        return False
    if item == _whole(item) or first == _whole(first):
        item, first, last = _whole(item), _whole(first), _whole(last)
    return in_order(first) <= in_order(item) <= in_order(last)


def _whole(item: str) -> str:
    """Without the letter of a panel."""
    return re.sub(r"(?<=\d)[a-z]$", "", item)


def _form(item: str) -> str:
    """How it is numbered: Table 5-3 lies in no range of tables that are numbered 5, 6, 7."""
    return re.sub(r"\d+", "0", _whole(item))
