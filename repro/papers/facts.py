"""`paper.toml`: what a paper is called, what it states, and what it leaves open."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, get_origin

from repro.core import InputError
from repro.papers.parameters import OPTIONAL, fits

FILE = "paper.toml"
_PARAMETERS = ("inputs", "settings", "choices", "effort")  # the sections that declare them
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
    effort: dict[str, Any] = field(default_factory=dict)
    least: dict[str, float] = field(default_factory=dict)
    quick: dict[str, Any] = field(default_factory=dict)
    readings: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def main_reading(self) -> dict[str, Any]:
        """The first value of each open choice."""
        return {name: values[0] for name, values in self.choices.items()}

    @property
    def defaults(self) -> dict[str, Any]:
        """Each parameter's usual value."""
        return self.inputs | self.settings | self.main_reading | self.effort

    def limited_to(self, parameters: Collection[str]) -> "Facts":
        """For a copy of an earlier notebook, which lacks the parameters added since."""
        sections: dict[str, Any] = {}
        for section in (*_PARAMETERS, "least", "quick"):
            entries = getattr(self, section).items()
            sections[section] = {name: value for name, value in entries if name in parameters}
        return replace(self, **sections)


def facts_file(folder: Path, parameters: Mapping[str, Any]) -> Path:
    """The facts for a notebook with these parameters.

    Copies of our notebooks up to version 0.2 have other defaults, and keep the facts that they were
    written for. Such a copy has no parameter that came later, and not all of the later defaults.
    """
    current = folder / FILE
    earlier = folder / "paper-0.2.toml"
    if not earlier.is_file():
        return current
    then = read_facts(earlier).defaults
    now = read_facts(current).defaults
    added_since = (now.keys() - then.keys()) | OPTIONAL.keys()
    if any(name in parameters for name in added_since):
        return current
    changed_since = [name for name in then if name in parameters and now[name] != then[name]]
    has_later_defaults = all(parameters[name] == now[name] for name in changed_since)
    return current if changed_since and has_later_defaults else earlier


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
    names = [name for part in _PARAMETERS for name in given.get(part, {})]
    repeated = sorted({name for name in names if names.count(name) > 1})
    faults += [f"{name} stands in more than one section" for name in repeated]
    return faults or _faults_of_values(Facts(**given))


def _faults_of_values(facts: Facts) -> list[str]:
    """Of the sections that give further values to declared parameters."""
    faults = []
    sections = {"[least]": (facts.least, facts.defaults), "[quick]": (facts.quick, facts.defaults)}
    for name, changes in facts.readings.items():
        if isinstance(changes, dict):
            sections[f"the reading {name!r}"] = changes, facts.main_reading
        else:
            faults.append(f"the reading {name!r} must be a table, as in {{ rounding = 'up' }}")
    for place, (values, usual) in sections.items():
        for name, value in values.items():
            if name not in usual:
                faults.append(f"{place}: {name} is none of {', '.join(usual)}")
            elif not fits(value, usual[name]):
                faults.append(f"{place}: {name} must be like {usual[name]!r}, not {value!r}")
    return faults
