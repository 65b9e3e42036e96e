"""The list of a paper's tables and figures, with links to their evidence and their files."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import quote

from repro.papers import markup
from repro.papers.claims import Claim, judged, read_claims, read_rows
from repro.papers.exhibits import CONTENTS, Exhibit

_FORMS = {".csv": "CSV", ".tex": "LaTeX", ".png": "PNG"}


def tables_and_figures(folder: Path, page: str) -> str:
    """For the results in `folder`. `page` is the rest of the page, which the links lead into."""
    if not (folder / CONTENTS).is_file():
        return ""
    exhibits = [Exhibit(**row) for row in read_rows(folder / CONTENTS)]
    claims = read_claims(folder / "claims.csv")
    items = {exhibit.item for exhibit in exhibits if exhibit.item}
    items |= {c.item for c in claims if c.verdict == "illustration" or _is_numbered(c.item)}
    rows = []
    for item in sorted(items, key=_in_order):
        own = [exhibit for exhibit in exhibits if exhibit.item == item]
        about = [claim for claim in claims if claim.item == item]
        rows.append(_row(item, own, about, folder, page))
    rows += [_row("Ours", [e], [], folder, page) for e in exhibits if not e.item]
    return f"""<details id="tables-and-figures"><summary>All tables and figures, with their files</summary>
<div class="scroll"><table><thead><tr><th>Item</th><th>Shown here</th><th>Evidence</th></tr></thead>
<tbody>{"".join(rows)}</tbody></table></div></details>"""


def _is_numbered(item: str) -> bool:
    return bool(re.fullmatch(r"(Table|Figure) \S+", item))


def _in_order(item: str) -> tuple[bool, str]:
    """Tables first, and 2 before 10."""
    return not item.startswith("Table"), re.sub(r"\d+", lambda number: number[0].zfill(4), item)


def _row(item: str, exhibits: list[Exhibit], claims: list[Claim], folder: Path, page: str) -> str:
    shown = [f"{_caption(e, page)} {' '.join(_files(e, folder))}" for e in exhibits]
    evidence = [
        f'<a href="#{claim.anchor}" title="{escape(claim.claim)}">{markup.badge(claim.verdict)}</a>'
        for claim in judged(claims)
    ]
    for claim in claims:
        if claim.verdict == "illustration":
            place = "" if f'id="{claim.anchor}"' in page else f' id="{claim.anchor}"'
            words = (
                claim.note if exhibits or claim.claim == item else f"{claim.claim}. {claim.note}"
            )
            evidence.append(f"<small{place}>{escape(words)}</small>")
    cells = escape(item), "<br>".join(shown), " ".join(evidence)
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>\n"


def _caption(exhibit: Exhibit, page: str) -> str:
    """Its first sentence, as a link."""
    words = escape(re.split(r"(?<=[a-z0-9)][.?]) (?=[A-Z])", exhibit.caption)[0])
    return f'<a href="#{exhibit.anchor}">{words}</a>' if exhibit.anchor in page else words


def _files(exhibit: Exhibit, folder: Path) -> Iterator[str]:
    file = Path(exhibit.file)
    for form in [file] if file.suffix == ".png" else [file, file.with_suffix(".tex")]:
        if (folder / form).is_file():
            yield f'<a class="file" href="{quote(form.as_posix())}">{_FORMS[form.suffix]}</a>'
