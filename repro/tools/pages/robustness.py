"""A paper's verdicts across seeds and open choices: `robustness.csv` and its picture."""

import json
from collections.abc import Mapping
from pathlib import Path
from textwrap import shorten
from typing import Any

import pandas as pd

from repro.core import InputError
from repro.papers import parameters
from repro.papers.claims import FAILED, FILLS, UPHELD, WITHHELD, Claim, fill
from repro.papers.facts import FILE, Facts
from repro.papers.folder import adding
from repro.report.export import write_csv

DEFAULT = "default"
COLUMNS = ["item", "claim", "variant", "verdict"]
_BROKEN = "failed"  # in place of a verdict, where the notebook did not finish
_ALONE = "Each column after the first is judged by its own reading alone."
_SIGNS = {
    "reproduced": "R",
    "reproduced with correction": "R*",
    "consistent": "C",
    "depends on reading": "D",
    "inconclusive": "?",
    FAILED: "N",
    "not checkable": "·",
    WITHHELD: "-",
    _BROKEN: "!",
}


def variants(facts: Facts, defaults: Mapping[str, Any], seeds: int) -> dict[str, dict[str, Any]]:
    """Each variant's name and the one parameter that it changes. The default has the first seed."""
    changes = [("seed", defaults["seed"] + step) for step in range(1, seeds)]
    for name, values in facts.choices.items():
        if name not in defaults:  # a copy of an earlier notebook
            continue
        for value in values:
            if not parameters.fits(value, defaults[name]):
                raise InputError(
                    f"{FILE}: the choice {name} lists {value!r}, "
                    f"which is not of the same type as the notebook's {defaults[name]!r}"
                )
            if value != defaults[name]:
                changes.append((name, value))
    return {DEFAULT: {}} | {f"{name}={value}": {name: value} for name, value in changes}


def tabulate(results: Mapping[str, list[Claim] | None]) -> pd.DataFrame:
    """A row for each claim and variant; a variant that failed has None for its claims."""
    verdicts = {
        variant: {(claim.item, claim.claim): claim.verdict for claim in claims or ()}
        for variant, claims in results.items()
    }
    every_claim = dict.fromkeys(key for found in verdicts.values() for key in found)
    rows = [
        (*key, variant, _BROKEN if results[variant] is None else found.get(key, WITHHELD))
        for key in every_claim
        for variant, found in verdicts.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _beside_default(table: pd.DataFrame) -> pd.DataFrame:
    usual = table[table["variant"] == DEFAULT].rename(columns={"verdict": "usual"})
    return table.merge(usual[["item", "claim", "usual"]])


def reversals(table: pd.DataFrame) -> pd.DataFrame:
    """The rows in which a claim holds in the default run and fails in another, or the reverse."""
    rows = _beside_default(table)
    lost = rows["usual"].isin(UPHELD) & rows["verdict"].eq(FAILED)
    won = rows["usual"].eq(FAILED) & rows["verdict"].isin(UPHELD)
    return rows.loc[lost | won, COLUMNS]


def summary(table: pd.DataFrame) -> str:
    def claims(rows: pd.DataFrame) -> int:
        return len(rows.drop_duplicates(["item", "claim"]))

    rows = _beside_default(table)
    if rows["usual"].eq(_BROKEN).all():
        return "The default run failed, so the variants have nothing to be held against."
    judged = rows[rows["usual"].isin(FILLS) & rows["verdict"].ne(_BROKEN)]
    # One reading alone never gives "depends on reading", so those are counted apart.
    is_open = judged["usual"].eq("depends on reading")
    closed = judged[~is_open]
    steady = claims(closed) - claims(closed[closed["verdict"] != closed["usual"]])
    text = (
        f"Over {judged['variant'].nunique()} variants, {steady} of {claims(closed)} verdicts stay "
        f"the same, and {claims(reversals(table))} turn into their opposite."
    )
    if is_open.any():
        by_claim = judged[is_open].groupby(["item", "claim"])["verdict"]
        turning = by_claim.agg(lambda found: found.isin(UPHELD).any() and found.eq(FAILED).any())
        text += f" Another {len(turning)} depend on reading; {turning.sum()} of those go both ways here."
    if broken := list(table.loc[table["verdict"] == _BROKEN, "variant"].unique()):
        text += f" These variants failed: {', '.join(broken)}."
    return text


def write(table: pd.DataFrame, title: str, folder: Path, origin: Mapping[str, Any]) -> None:
    """Add the sweep to the run in `folder`. `origin` says what made it."""
    with adding(folder) as scratch:
        record = json.dumps({"format": 1, **origin}, indent=2)
        (scratch / "robustness.json").write_text(record + "\n", encoding="utf-8")
        write_csv(table, scratch / "robustness.csv")
        _draw(table, title, scratch / "robustness.png")


def _draw(table: pd.DataFrame, title: str, path: Path) -> None:
    """Claims against variants, leaving out those with nothing to compute."""
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, Rectangle

    from repro.report.style import INK, plain

    names = list(table["variant"].unique())
    grid = {key: list(rows["verdict"]) for key, rows in table.groupby(COLUMNS[:2], sort=False)}
    uncomputed = {"illustration", "not checkable", _BROKEN}
    grid = {key: verdicts for key, verdicts in grid.items() if set(verdicts) - uncomputed} or grid
    figure = Figure((7.5 + 0.3 * len(names), 2.9 + 0.2 * len(grid)), layout="constrained")
    ax = figure.subplots()
    fills = [[to_rgb(fill(verdict)) for verdict in row] for row in grid.values()]
    ax.imshow(fills, aspect="auto", interpolation="nearest")
    for y, row in enumerate(grid.values()):
        for x, verdict in enumerate(row):
            ax.text(x, y, _SIGNS.get(verdict, ""), ha="center", va="center", fontsize=7)
            ax.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, edgecolor="white"))
    for item, claim, variant, _ in reversals(table).to_numpy():
        corner = names.index(variant) - 0.5, list(grid).index((item, claim)) - 0.5
        ax.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor=INK, linewidth=2))
    labels = [plain(shorten(f"{item}: {claim}", 105, placeholder=" ...")) for item, claim in grid]
    ax.set_yticks(range(len(grid)), labels, fontsize=8)
    ax.set_xticks(range(len(names)), [plain(name) for name in names], fontsize=8, rotation=90)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    figure.suptitle(plain(f"{title}\n{summary(table)}\n{_ALONE}"), fontsize=10, wrap=True)
    keys = [
        Patch(color=fill(verdict), label=f"{sign}  {verdict}")
        for verdict, sign in _SIGNS.items()
        if any(verdict in row for row in grid.values())
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    figure.savefig(path, dpi=110, metadata={"Software": None})
