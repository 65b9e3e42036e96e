"""Pages from Jinja templates, in which every value is text unless it is marked `safe`."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader


def fill_template(path: Path, **values: Any) -> str:
    """It may include or extend the files beside it."""
    pages = Environment(loader=FileSystemLoader(path.parent), autoescape=True, trim_blocks=True)
    return pages.get_template(path.name).render(values)
