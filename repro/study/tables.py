"""The tables of a manuscript: means and deviations, the best in bold, and significance marks."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from repro.study import statistics

MARKS = BETTER, WORSE, SIMILAR = "+", "-", "≈"
_SIGNIFICANT_DIGITS = 4
_MOST_DECIMALS = 12


@dataclass(frozen=True, eq=False, repr=False)
class ComparisonTable:
    """What `table` and `coverage_table` give. Jupyter displays it, and `repro.export` writes it.

    Attributes
    ----------
    values, deviations
        The numbers, as DataFrames. A deviation is NaN where there is none.
    marks
        "+", "-", "≈" or "" for each number.
    bold
        True for each number that is the best of those compared.
    decimals
        How many decimals each number is shown with, unless `cells` is told otherwise.
    note
        What the numbers and the marks mean, with the test's name, and any warnings.
    footer
        Rows of text below the numbers, or None.
    """

    values: pd.DataFrame
    deviations: pd.DataFrame
    marks: pd.DataFrame
    bold: pd.DataFrame
    decimals: pd.DataFrame
    note: str = ""
    footer: pd.DataFrame | None = None

    def cells(self, digits: int | None = None) -> pd.DataFrame:
        """The table as text.

        Parameters
        ----------
        digits
            The number of decimals. By default, enough for about four significant digits.

        Returns
        -------
        DataFrame
            Texts such as "0.8490 (0.0440) +", and then the footer's rows.
        """
        texts = pd.DataFrame("", self.values.index, self.values.columns, object)
        for place in np.ndindex(texts.shape):
            decimals = self.decimals.iat[place] if digits is None else digits
            value = self.values.iat[place]
            parts = ["n/a" if np.isnan(value) else f"{value:z.{decimals}f}"]
            if not np.isnan(self.deviations.iat[place]):
                parts.append(f"({self.deviations.iat[place]:.{decimals}f})")
            texts.iat[place] = " ".join([*parts, self.marks.iat[place]]).strip()
        return pd.concat([texts, self.footer]).rename_axis(self.values.index.name)

    @property
    def best(self) -> pd.DataFrame:
        """Which of `cells` are in bold."""
        return self.bold.reindex(self.cells().index, fill_value=False)

    def __repr__(self) -> str:
        texts = self.cells()
        return f"{texts.mask(self.best, '*' + texts).to_string()}\n{self.note} * stands for bold."

    def _repr_html_(self) -> str:
        weights = np.where(self.best, "font-weight:bold", "")
        styler = self.cells().style.apply(lambda _: weights, axis=None).format(escape="html")
        # Styler's own id is random, and nbval compares it. Tables with this one look alike.
        styler.set_uuid(hashlib.sha256(repr(weights.tolist()).encode()).hexdigest()[:8])
        for axis in ("index", "columns"):
            styler = styler.format_index(escape="html", axis=axis)
        return (
            '<div class="whole tex2jax_ignore mathjax_ignore" style="overflow:auto">'
            f"{styler.to_html()}<p><small>{escape(self.note)}</small></p></div>"
        )


class Contest(NamedTuple):
    """One score on one problem. Both tables have a row for each run, and a column for each solver."""

    scores: pd.DataFrame
    merits: pd.DataFrame
    """The same with higher as better, and a run without a plan as worst of all."""
    sign: float
    """1 if a higher score is better, and -1 if a lower one is."""


def of_contests(
    contests: Mapping[str, Contest], control: str | None, level: float, heading: str
) -> ComparisonTable:
    """A row for each contest, and a column for each solver."""
    values = {}
    deviations = {}
    marks = {}
    bold = {}
    decimals = {}
    for name, (scores, merits, sign) in contests.items():
        values[name] = scores.mean()
        deviations[name] = scores.replace([np.inf, -np.inf], np.nan).std()
        deviations[name] = deviations[name].where(np.isfinite(values[name]))
        marks[name] = _marks(merits, control, level)
        goodness = sign * values[name]
        bold[name] = goodness.eq(goodness.max()) & np.isfinite(goodness)
        decimals[name] = pd.Series(_decimals(values[name]), scores.columns)

    def table(rows: Mapping[str, pd.Series]) -> pd.DataFrame:
        return pd.DataFrame(rows).T.rename_axis(index=heading, columns=None)

    return ComparisonTable(
        values=table(values),
        deviations=table(deviations),
        marks=table(marks),
        bold=table(bold),
        decimals=table(decimals),
        note=_note(contests, control, level),
    )


def transposed(table: ComparisonTable, heading: str) -> ComparisonTable:
    parts = ("values", "deviations", "marks", "bold", "decimals")
    turned = {
        part: getattr(table, part).T.rename_axis(index=heading, columns=None) for part in parts
    }
    return replace(table, **turned)


def with_tally(
    table: ComparisonTable, contests: Mapping[str, Contest], control: str, level: float
) -> ComparisonTable:
    """With a last row of each solver's wins, losses and ties against the control."""
    marks = table.marks
    note = table.note
    footer = {}
    if _most_runs(contests) == 1:
        # One run allows no test within a problem, but the problems can be paired.
        merits = pd.concat([contest.merits for contest in contests.values()], ignore_index=True)
        marks = np.sign(merits.sub(merits[control], axis=0).fillna(0))
        marks = marks.map({1: BETTER, -1: WORSE, 0: SIMILAR}.get)
        footer["over all problems"] = _marks(merits, control, level, paired=True)
        note += (
            f" The last row counts the problems on which a solver is better than {control}, worse, "
            f"or equal. The row above it says whether it is significantly better (+), worse (-) or "
            f"neither (≈), by Wilcoxon's signed-rank test over the problems, at {level:g}."
        )
    tally = marks.apply(lambda own: "/".join(str(own.eq(mark).sum()) for mark in MARKS))
    footer["wins/losses/ties"] = tally.mask(tally.index == control, "")
    return replace(table, note=note, footer=pd.DataFrame(footer).T)


def of_coverage(
    shares: Mapping[tuple[str, str], pd.Series], control: str, level: float
) -> ComparisonTable:
    """From the C-metric of each run, for each ordered pair of the control and a rival."""
    headings = {pair: f"C({pair[0]}, {pair[1]})" for pair in shares}
    runs = pd.DataFrame({headings[pair]: own for pair, own in shares.items()})
    values = runs.agg(["max", "min", "mean", "std"]).set_axis(["best", "worst", "average", "std"])
    marks = pd.DataFrame("", values.index, values.columns, object)
    bold = pd.DataFrame(False, values.index, values.columns)
    for (first, second), heading in headings.items():
        reverse = headings[second, first]
        bold.loc["average", heading] = runs[heading].mean() > runs[reverse].mean()
        if second == control:
            both = runs[[heading, reverse]].dropna()
            marks.loc["average", heading] = _marks(both, reverse, level, paired=True)[heading]
    note = (
        f"C(A, B) is the share of B's plans that a plan of A dominates or equals, over {len(runs)} "
        f"pairs of runs. The greater average of each pair is in bold."
    )
    if len(runs) > 1:
        note += (
            f" A rival covers significantly more (+) or less (-) of {control} than the reverse, or "
            f"neither (≈), by Wilcoxon's signed-rank test at {level:g}."
        )
    if len(runs) > 1 and 2 / 2 ** len(runs) >= level:
        note += " So few runs cannot show a difference."
    deviations = pd.DataFrame(np.nan, values.index, values.columns)
    decimals = pd.DataFrame(2, values.index, values.columns)
    return ComparisonTable(values, deviations, marks, bold, decimals, note)


def _marks(
    merits: pd.DataFrame, control: str | None, level: float, paired: bool = False
) -> pd.Series:
    marks = pd.Series("", merits.columns, object)
    if control is None or len(merits) < 2:
        return marks
    tests = statistics.pairwise(merits, paired=paired, control=control)
    for rival, p, control_higher in tests[["second", "p", "first higher"]].to_numpy():
        is_better = control_higher < 0.5
        if paired:  # the signed-rank test weighs each difference by its rank
            leads = (merits[rival] - merits[control]).fillna(0)
            leads = leads[leads != 0]
            is_better = (np.sign(leads) * leads.abs().rank()).sum() > 0
        if p < level:
            marks[rival] = BETTER if is_better else WORSE
        elif merits[rival].count() and merits[control].count():
            marks[rival] = SIMILAR
    return marks


def _decimals(means: pd.Series) -> int:
    sizes = means.abs()[np.isfinite(means) & (means != 0)]
    if sizes.empty:
        return 0
    first_digit = math.floor(math.log10(sizes.median()))
    return min(max(_SIGNIFICANT_DIGITS - 1 - first_digit, 0), _MOST_DECIMALS)


def _most_runs(contests: Mapping[str, Contest]) -> int:
    return max(len(contest.scores) for contest in contests.values())


def _note(contests: Mapping[str, Contest], control: str | None, level: float) -> str:
    runs = _most_runs(contests)
    if runs == 1:
        return "One run each; the best is in bold."
    note = f"Mean (standard deviation) of {runs} runs; the best is in bold."
    if control is not None:
        note += (
            f" A solver is significantly better (+) or worse (-) than {control}, or neither (≈), by "
            f"Wilcoxon's rank-sum test at {level:g}, not corrected for the number of tests."
        )
        if 2 / math.comb(2 * runs, runs) >= level:
            note += " So few runs can hardly show a difference."
    return note
