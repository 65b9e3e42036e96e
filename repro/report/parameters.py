"""A notebook's parameters: their names, types and defaults, from its tagged cell."""

import ast
import json
from pathlib import Path
from typing import Any

from repro.core.errors import InputError

_KINDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
}


def defaults(notebook: Path) -> dict[str, Any]:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    (source,) = [
        "".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", ())
    ]
    lines = [line for line in ast.parse(source).body if isinstance(line, ast.Assign)]
    return {ast.unparse(line.targets[0]): ast.literal_eval(line.value) for line in lines}


def fits(value: Any, default: Any) -> bool:
    """A parameter has its default's type; a whole number will do for a real one."""
    if isinstance(default, list) and isinstance(value, list):
        return all(fits(item, default[0]) for item in value) if default else True
    return type(value) is type(default) or (type(default), type(value)) == (float, int)


def check(name: str, value: Any, default: Any) -> None:
    if not fits(value, default):
        raise InputError(f"{name} must be {_KINDS[type(default)]}, like {default!r}, not {value!r}")


def parse(name: str, text: str, default: Any) -> Any:
    """A value from the command line, as its default's type."""
    value: Any = text
    if isinstance(default, bool):
        value = {"true": True, "false": False}.get(text.lower(), text)
    elif not isinstance(default, str):
        listed = isinstance(default, list) and not text.startswith("[")
        try:
            value = ast.literal_eval(f"[{text}]" if listed else text)
        except (ValueError, SyntaxError):
            value = text
    check(name, value, default)
    return value
