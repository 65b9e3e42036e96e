"""`index.html`: every paper that has results in a folder, and all their claims."""

import base64
import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from repro.core import InputError
from repro.papers import claims
from repro.papers.facts import Facts, read_facts
from repro.papers.folder import is_our_index
from repro.report.files import locked, staged
from repro.report.templates import template
from repro.resources import DATA
from repro.tools.pages import robustness
from repro.tools.pages.page import markdown_as_html

_FILE = "index.html"


class Record:
    """One paper's results."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.claims = claims.read_claims(folder / "claims.csv")
        self.conclusion = self._read("conclusion.md").decode(errors="replace").strip()

    def url(self, file: str = "") -> str:
        """Of a file in its folder; by default, its page."""
        return quote(f"{self.folder.name}/{file or self.folder.name + '.html'}")

    @cached_property
    def facts(self) -> Facts:
        for place in (self.folder, DATA / self.folder.name):
            with suppress(InputError):
                return read_facts(place)
        return Facts(self.folder.name, "")

    @cached_property
    def picture(self) -> str:
        """In base 64, for the page to hold, so that the one file can be sent on."""
        return base64.b64encode(self._read(f"{Path(self.facts.picture).name}.png")).decode()

    @cached_property
    def departures(self) -> list[str]:
        """What this run changed, since its picture and verdicts may then not be the paper's."""
        try:
            given = json.loads(self._read("provenance.json"))["parameters"]
        except (OSError, ValueError, KeyError):
            return []
        usual = {"quick": False, "other_readings": True} | self.facts.defaults
        return [name for name, value in usual.items() if given.get(name, value) != value]

    @cached_property
    def sweep(self) -> str:
        """The sweep's summary, unless it was made for other verdicts than these."""
        if not (path := self.folder / "robustness.csv").is_file():
            return ""
        table = pd.DataFrame(claims.read_rows(path), columns=robustness.COLUMNS)
        swept = set(table.itertuples(index=False))
        own = {(c.item, c.claim, robustness.DEFAULT, c.verdict) for c in self.claims}
        return robustness.summary(table) if own <= swept else ""

    def _read(self, name: str) -> bytes:
        return path.read_bytes() if (path := self.folder / name).is_file() else b""


def records(out: Path) -> list[Record]:
    return [Record(path.parent) for path in sorted(out.glob("[!.]*/claims.csv"))]


def check_index(out: Path) -> None:
    """Refuse a folder that has someone else's index, as a web site does."""
    index = out / _FILE
    if index.exists() and not is_our_index(index):
        raise InputError(f"{index} is no result of ours; move it, or choose another --out")


def write_index(out: Path) -> None:
    helpers = {"claims": claims, "markup": claims.markup, "markdown": markdown_as_html}
    with locked(out, _FILE), staged(out, _FILE) as scratch:  # other papers may end just now
        check_index(out)
        found = {"papers": records(out), "failed": sorted(out.glob("*.failed.ipynb"))}
        page = template(Path(__file__).with_suffix(".html")).render(found | helpers)
        (scratch / _FILE).write_text(page, encoding="utf-8")
