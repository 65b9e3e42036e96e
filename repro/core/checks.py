"""Range checks on settings, with one wording for all of them."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import MISSING, field, fields
from functools import partial
from numbers import Integral, Real
from typing import Any

from repro.core.errors import InputError


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_number(name: str, value: Any, least: float = 0, most: float = math.inf) -> None:
    is_finite = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not (is_finite and least <= value <= most):
        if least == -math.inf:
            limits = "that is finite"
        elif most == math.inf:
            limits = f"of at least {least:g}"
        else:
            limits = f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def faults_of(check: Callable[..., object], *arguments: Any) -> tuple[str, ...]:
    """What a check would raise, so that all the faults can be reported at once."""
    try:
        check(*arguments)
    except InputError as error:
        return error.problems
    return ()


def repeats(what: str, names: Iterable[str]) -> list[str]:
    return [f"{what} {name} is listed {n} times" for name, n in Counter(names).items() if n > 1]


def number_field(default: Any = MISSING, least: float = 0, most: float = math.inf) -> Any:
    """A dataclass's field with its range, which `field_faults` checks. So are the next two."""
    return field(default=default, metadata={"check": partial(check_number, least=least, most=most)})


def count_field(default: Any = MISSING, least: int = 1) -> Any:
    return field(default=default, metadata={"check": partial(check_count, least=least)})


def choice_field(*choices: str) -> Any:
    """The first is the default."""
    return field(default=choices[0], metadata={"check": partial(check_choice, choices=choices)})


def field_faults(record: Any, place: str) -> Iterator[str]:
    """A sentence for each field of a dataclass that is out of its range."""
    for own in fields(record):
        value = getattr(record, own.name)
        is_left_out = value is None and own.default is None
        if "check" in own.metadata and not is_left_out:
            yield from faults_of(own.metadata["check"], f"{place}: {own.name}", value)
