"""A row of `claims.csv`, the words that it may hold, and how it is shown."""

import csv
import hashlib
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from repro.report.templates import template

UPHELD = ("reproduced", "reproduced with correction", "consistent")
FAILED = "not reproduced"
VERDICTS = (*UPHELD, "depends on reading", "inconclusive", FAILED, "not checkable", "illustration")
MAIN_READING = "main_reading.csv"  # each verdict if only the main reading had a vote
WITHHELD = "no verdict"
# A pale fill for each verdict on something computed; the word is always there too.
FILLS = {
    **dict.fromkeys(UPHELD[:2], "#A8DDC9"),
    "consistent": "#CDE7F7",
    "depends on reading": "#FBE3A1",
    "inconclusive": "#E3D9F0",
    FAILED: "#F4B793",
}
# A note starts with the sentence of its basis.
BASES = {
    "printed": "Arithmetic on printed numbers.",
    "exact": "Our computation.",
    "runs": "Our own runs.",
}


class Claim(NamedTuple):
    item: str
    claim: str
    published: str = ""
    ours: str = ""
    tolerance: str = ""
    verdict: str = ""
    note: str = ""
    basis: str = "printed"
    headline: bool = False

    @property
    def anchor(self) -> str:
        """Its id on the paper's page."""
        return "claim-" + hashlib.sha256(f"{self.item}\0{self.claim}".encode()).hexdigest()[:8]

    @property
    def remark(self) -> str:
        """The note without the sentence of its basis."""
        return self.note.removeprefix(BASES.get(self.basis, "")).strip()

    @property
    def evidence(self) -> str:
        """The numbers, the test and the note."""
        is_number = re.fullmatch(r"[\d.e+-]+( relative)?", self.tolerance)
        test = f"within {self.tolerance}" if is_number else self.tolerance
        parts = {"Paper": self.published, "Ours": self.ours, "Test": test}
        sentences = [f"{name}: {text.rstrip('.')}." for name, text in parts.items() if text]
        return " ".join([*sentences, self.remark]).strip()


class Erratum(NamedTuple):
    """A row of `errata.csv`: a typo in the paper."""

    item: str
    printed: str
    should_be: str
    note: str = ""


def fill(verdict: str) -> str:
    return FILLS.get(verdict, "#E8E8E8")


markup: Any = template(Path(__file__).with_name("markup.html")).make_module({"fill": fill})
"""That file's macros, as functions."""


def judged(claims: Iterable[Claim]) -> list[Claim]:
    """Without the illustrations, which claim nothing."""
    return [claim for claim in claims if claim.verdict != "illustration"]


def read_rows(path: Path) -> list[dict[str, str]]:
    """A CSV file of ours, without the apostrophes that keep its text from running as formulas."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [
            {name: re.sub(r"^'(?=['\s]*[=+@-])", "", cell) for name, cell in row.items() if name}
            for row in csv.DictReader(file, restval="")
        ]


def read_claims(path: Path) -> list[Claim]:
    """Version 0.1 wrote no `headline`, and gave the basis only in the note."""
    claims = []
    for row in read_rows(path):
        item, claim, published, ours, test, verdict, note = (
            row.get(name, "") for name in Claim._fields[:7]
        )
        basis = row.get("basis") or _basis_of(note, verdict)
        headline = row.get("headline", "").lower() == "true"
        claims.append(Claim(item, claim, published, ours, test, verdict, note, basis, headline))
    return claims


def _basis_of(note: str, verdict: str) -> str:
    for basis, sentence in BASES.items():
        if note.startswith(sentence):
            return basis
    return "" if verdict == WITHHELD else "printed"


def tally(claims: Iterable[Claim]) -> str:
    """As in "3 reproduced, 1 inconclusive"."""
    counts = Counter(claim.verdict for claim in claims)
    return ", ".join(f"{counts[v]} {v}" for v in (*VERDICTS, WITHHELD) if v in counts)
