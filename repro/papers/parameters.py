"""A notebook's parameters: their names, types and defaults, from its tagged cell."""

import ast
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from repro.core import InputError
from repro.core.checks import check_count
from repro.resources import NOTEBOOKS

COMMON = {
    "seed": 1,
    "quick": False,
    "out_dir": "results",
    "workers": 0,
    "scheduler": "",
    "saved_runs": "",
}
OPTIONAL = {"other_readings": True, "my_solver": "", "figure_format": ""}
"""A notebook may have these, and its `paper.toml` does not list them."""
_KINDS = {
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    list: "a list",
}


def code_cells(notebook: Path, tag: str = "") -> list[str]:
    """The source of each code cell, or of each with a tag."""
    try:
        return [
            "".join(cell["source"])
            for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]
            if cell["cell_type"] == "code" and (not tag or tag in cell["metadata"].get("tags", ()))
        ]
    except OSError as error:
        raise InputError(f"{notebook}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{notebook}: this is not a Jupyter notebook") from None


def defaults(notebook: Path) -> dict[str, Any]:
    tagged = code_cells(notebook, "parameters")
    if len(tagged) != 1:
        raise InputError(f"{notebook}: one cell must be tagged parameters, not {len(tagged)}")
    try:
        lines = ast.parse(tagged[0]).body
    except SyntaxError as error:
        raise InputError(f"{notebook}: parameters, line {error.lineno}: {error.msg}") from None
    return dict(_assigned(line, notebook) for line in lines)


def _assigned(line: ast.stmt, notebook: Path) -> tuple[str, Any]:
    with suppress(ValueError):
        match line:
            case ast.Assign([ast.Name(name)], value):
                return name, ast.literal_eval(value)
            case ast.AnnAssign(ast.Name(name), _, ast.expr() as value):
                return name, ast.literal_eval(value)
    raise InputError(
        f"{notebook}: parameters, line {line.lineno}: "
        f"expected a name and a plain value, not {ast.unparse(line)!r}"
    )


def checked(usual: Mapping[str, Any], namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters in a namespace, once their types are right; papermill does not check them."""
    if missing := [name for name in usual if name not in namespace]:
        raise InputError(f"the notebook's parameters cell lacks {', '.join(missing)}")
    for name, default in usual.items():
        check(name, namespace[name], default)
    return {name: namespace[name] for name in usual}


def check_ranges(given: Mapping[str, Any], least: Mapping[str, float]) -> None:
    """Before any work, since a count that is too small would stop a run much later."""
    check_count("seed", given["seed"], least=0)
    check_count("workers", given["workers"], least=0)
    for name, limit in least.items():
        if given[name] < limit:
            raise InputError(f"{name} must be at least {limit}, not {given[name]}")


def checked_parameters(notebook: str, namespace: Mapping[str, Any]) -> dict[str, Any]:
    """Check the types of a notebook's parameters, which papermill does not.

    Parameters
    ----------
    notebook
        One of our notebooks, by name. Each parameter must have the type of its default there.
    namespace
        `globals()`. A copy of an earlier notebook may lack some parameters.

    Returns
    -------
    dict
        The parameters, by name.

    Raises
    ------
    InputError
        If we have no such notebook, or a parameter is of another type.

    Examples
    --------
    >>> import repro
    >>> repro.checked_parameters("your_project", {"seed": 3, "other": None})
    {'seed': 3}
    """
    usual = defaults(NOTEBOOKS / f"{notebook}.ipynb")
    return checked({name: value for name, value in usual.items() if name in namespace}, namespace)


def fits(value: Any, default: Any) -> bool:
    """A parameter has its default's type; a whole number will do for a real one."""
    if isinstance(default, list) and isinstance(value, list):
        return all(fits(item, default[0]) for item in value) if default else True
    if default is None or type(value) is type(default):
        return True
    return type(default) is float and type(value) is int


def check(name: str, value: Any, default: Any) -> None:
    if not fits(value, default):
        kind = _KINDS.get(type(default), f"a {type(default).__name__}")
        raise InputError(f"{name} must be {kind}, like {default!r}, not {value!r}{_why(value)}")


def _why(value: Any) -> str:
    """YAML takes 1.0e+3 for a number, and 1e3 for text."""
    items = value if isinstance(value, list) else [value]
    for item in items:
        if isinstance(item, str) and re.fullmatch(r"[-+]?\d+\.?\d*[eE][-+]?\d{1,2}", item):
            return f"; YAML reads {item} as text, so write {Decimal(item):f}"
    return ""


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
