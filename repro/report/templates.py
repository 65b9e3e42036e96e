"""HTML from Jinja templates, in which every value is text unless it is marked `safe`."""

from html import escape
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, Template
from markupsafe import Markup


def template(path: Path) -> Template:
    """It may include or extend the files beside it."""
    files = FileSystemLoader(path.parent)
    pages = Environment(loader=files, autoescape=True, trim_blocks=True, finalize=_as_html)
    return pages.get_template(path.name)


def _as_html(value: Any) -> Markup:
    """Jinja would spell quotes otherwise than the outputs that notebooks have stored for nbval."""
    return value if isinstance(value, Markup) else Markup(escape(str(value)))
