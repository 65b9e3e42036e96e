"""An executed notebook as one page that needs nothing online: findings first, and code folded."""

import re
from collections.abc import Iterator
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any

import nbformat
from latex2mathml.converter import convert
from nbconvert.filters import strip_ansi
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from repro.papers import claims
from repro.report.templates import template
from repro.tools.pages.links import Links, ids_in

_ABSOLUTE_FOLDER = re.compile(r"""(?<=['"])(/|[A-Z]:\\)[^'"]*[/\\]""")


def write_page(executed: Path, title: str, pictures: Path) -> None:
    """Beside the notebook. Images that its text links to are taken from the folder `pictures`."""
    renderer = _Renderer(escape=False, embed_images=True, path=str(pictures))
    cells = nbformat.read(executed, 4).cells
    pieces = [list(_cell(cell, renderer)) for cell in cells]
    anchors = ids_in("".join(chain.from_iterable(pieces)))
    links = Links(executed.parent, anchors)
    parts = ["\n".join(piece + links.after(piece) for piece in cell) for cell in pieces]
    after = 1 + next((n for n, cell in enumerate(cells) if ".opening()" in cell.source), 0)
    page = template(Path(__file__).with_suffix(".html")).render(
        title=title,
        code_style=HtmlFormatter().get_style_defs(".highlight"),
        opening="\n".join(parts[:after]),
        rest="\n".join(parts[after:]),
        anchors=set(anchors),
        sections=links.sections(renderer.headings),
        folder=executed.parent,
        listed=list(links.listed()),
        markup=claims.markup,
    )
    executed.with_suffix(".html").write_text(page, encoding="utf-8")


def markdown_as_html(text: str) -> str:
    """For a page that is not the text's own, so any HTML in it stays text."""
    return _Renderer(escape=True).markdown(text)


class _Renderer(IPythonRenderer):
    """Formulas become MathML, which browsers draw themselves; headings are collected."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.headings: list[tuple[int, str, str]] = []

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        words = re.findall(r"\w+", re.sub(r"<[^>]*>|&#?\w+;", "", text).lower())
        anchor = "-".join(words) or "section"
        if any(anchor == taken for _, taken, _ in self.headings):
            anchor += f"-{len(self.headings)}"
        if level <= 3:
            self.headings.append((level, anchor, text))
        return f'<h{level} id="{anchor}">{text}</h{level}>\n'

    def inline_math(self, body: str) -> str:
        return _formula(body, "inline")

    def block_math(self, body: str) -> str:
        return f'<span class="formula">{_formula(body, "block")}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")

    def markdown(self, text: str) -> str:
        html = MarkdownWithMath(renderer=self).render(text)
        return re.sub(r"<table>.*?</table>", r'<div class="scroll">\g<0></div>', html, flags=re.S)


def _formula(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
    except Exception:  # the converter's errors share no base class; the source is still readable
        return f"<code>{escape(latex)}</code>"


def _cell(cell: Any, renderer: _Renderer) -> Iterator[str]:
    if cell.cell_type == "markdown":
        renderer.attachments = cell.get("attachments", {})
        yield renderer.markdown(cell.source)
    elif cell.cell_type == "code" and cell.source.strip():
        source = cell.source
        tags = cell.metadata.get("tags", ())
        if "injected-parameters" in tags:
            source = _ABSOLUTE_FOLDER.sub("", source)
        code = highlight(source, PythonLexer(), HtmlFormatter())
        label = "Parameters" if {"parameters", "injected-parameters"} & set(tags) else "Code"
        yield f'<details class="code"><summary>{label}</summary>{code}</details>'
        for output in cell.outputs:
            if html := _output(output, renderer):
                yield f'<div class="output">{html}</div>'


def _output(output: Any, renderer: _Renderer) -> str:
    if output.get("name") == "stderr":  # warnings name this machine's files; the notebook has them
        return ""
    data = output.get("data", {})
    text = escape(strip_ansi(output.get("text") or data.get("text/plain", "")))
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            name = text.partition(":")[0]
            return f'<img alt="{name}" src="data:{kind};base64,{data[kind].strip()}">'
    if "text/markdown" in data:
        return renderer.markdown(data["text/markdown"])
    for kind in ("text/html", "image/svg+xml"):
        if kind in data:
            return data[kind]
    if "text/latex" in data:
        return renderer.markdown(data["text/latex"])
    return f"<pre>{text}</pre>" if text else ""
