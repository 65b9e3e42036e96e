"""`paper.toml`: what a paper is called, what it states, and what it leaves open."""

import tomllib
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, get_origin

from repro.core import InputError

FILE = "paper.toml"
_KINDS = {str: "text", list: "a list", dict: "a section, as in [inputs]"}


@dataclass(frozen=True)
class Facts:
    title: str
    citation: str
    question: str = ""
    picture: str = ""
    items: list[str] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, list[Any]] = field(default_factory=dict)

    @property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's usual value; for an open choice, the first that is listed."""
        usual_choices = {name: values[0] for name, values in self.choices.items()}
        return self.inputs | self.settings | usual_choices


def facts_file(folder: Path, parameters: Collection[str]) -> Path:
    """The facts for a notebook with these parameters.

    Copies of our notebooks up to version 0.2, which lack `other_readings`, have other defaults.
    They keep the facts that they were written for.
    """
    earlier = folder / "paper-0.2.toml"
    return earlier if "other_readings" not in parameters and earlier.is_file() else folder / FILE


def read_facts(place: Path) -> Facts:
    """From a file, or from the `paper.toml` of a folder."""
    path = place if place.suffix == ".toml" else place / FILE
    try:
        given = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{path}: this is not TOML in UTF-8: {error}") from None
    if faults := _faults(given):
        raise InputError(*(f"{path}: {fault}" for fault in faults))
    return Facts(**given)


def _faults(given: dict[str, Any]) -> list[str]:
    kinds: dict[str, Any] = {f.name: get_origin(f.type) or f.type for f in fields(Facts)}
    faults = [f"{key} is missing" for key in ("title", "citation") if key not in given]
    for key, value in given.items():
        if key not in kinds:
            faults.append(f"{key!r} is none of {', '.join(kinds)}")
        elif not isinstance(value, kinds[key]):
            faults.append(f"{key} must be {_KINDS[kinds[key]]}")
    if faults:
        return faults
    for name, values in given.get("choices", {}).items():
        if not isinstance(values, list) or not values:
            faults.append(f"the choice {name} must list its values, with the default first")
    names = [name for part in ("inputs", "settings", "choices") for name in given.get(part, {})]
    repeated = sorted({name for name in names if names.count(name) > 1})
    return faults + [f"{name} stands in more than one section" for name in repeated]
