"""A paper's claims, each with a verdict that is computed from the numbers of this run."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.getipython import get_ipython
from numpy.typing import ArrayLike

from repro.core import InputError
from repro.core.checks import check_choice, check_number
from repro.papers import verdicts
from repro.papers.claims import BASES, FAILED, WITHHELD, Claim, Erratum
from repro.papers.printed import Digits, aligned, check_no_surplus, numbers

_MOST_SHOWN = 6  # numbers in a cell of the ledger
_GRAVITY = {FAILED: 3, "depends on reading": 2, "inconclusive": 1}


class Ledger:
    """A paper's claims. Each enters through the section that says what its verdict rests on.

    Parameters
    ----------
    changed_inputs, changed_settings
        The parameters in which this run departs from the paper's data, and from its settings.
    show
        Called with each claim as it is recorded.
    other_readings
        If False, a claim is judged by its first reading alone.

    Attributes
    ----------
    printed : Section
        Arithmetic on printed numbers.
    exact : Section
        Exact work on the paper's data; void once an input is changed.
    runs : Section
        Our own runs; void also with `quick` or a changed setting.

    Examples
    --------
    >>> import repro
    >>> ledger = repro.Ledger()
    >>> ledger.exact.match("Table 1", "The mean", "0.033", 0.03312, "printed")
    >>> ledger.verdict("Table 1", "The mean")
    'reproduced'
    """

    def __init__(
        self,
        changed_inputs: Sequence[str] = (),
        changed_settings: Sequence[str] = (),
        show: Callable[[Claim], None] = lambda claim: None,
        other_readings: bool = True,
    ) -> None:
        self._claims: dict[tuple[str, str], Claim] = {}
        self._alone: dict[tuple[str, str], str] = {}
        self._errata: dict[tuple[str, str], Erratum] = {}
        self._decoys: dict[tuple[str, str], dict[str, bool]] = {}
        self._in_this_cell: set[tuple[str, str]] = set()
        self._show = show
        self.other_readings = other_readings
        self.digits = Digits()
        self.printed = Section(self, "printed", ())
        self.exact = Section(self, "exact", tuple(changed_inputs))
        self.runs = Section(self, "runs", (*changed_inputs, *changed_settings))
        self.model = self.exact  # its name in version 0.1
        if shell := get_ipython():
            shell.events.register("pre_run_cell", lambda _: self._in_this_cell.clear())

    def not_checkable(self, item: str, claim: str, missing: str, *, headline: bool = False) -> None:
        """Record a claim that needs something which was never published.

        Parameters
        ----------
        item, claim
            Where the paper says it, and what.
        missing
            What it needs.
        headline
            The paper's abstract or conclusions rest on it.
        """
        self.record(Claim(item, claim, verdict="not checkable", note=missing, headline=headline))

    def illustration(self, item: str, claim: str, note: str = "") -> None:
        """Record a table or figure with nothing to compute.

        Parameters
        ----------
        item, claim
            Its number in the paper, and what it shows.
        note
            Shown beside it.
        """
        self.record(Claim(item, claim, verdict="illustration", note=note))

    def erratum(self, item: str, printed: Any, should_be: Any, note: str = "") -> None:
        """Record a typo. It gets no verdict, and is listed apart.

        Parameters
        ----------
        item
            Where it stands.
        printed, should_be
            Text or numbers.
        note
            How we know.
        """
        slip = Erratum(item, _show(printed), _show(should_be), note)
        self._errata[slip.item, f"{slip.printed}\0{slip.note}"] = slip

    def add(self, item: str, claim: str, *rest: Any) -> None:
        """Record a row as it stands, without judging it.

        Parameters
        ----------
        item, claim
            Where the paper says it, and what.
        *rest
            The further columns of `table`, in their order.
        """
        self.record(Claim(item, claim, *rest))

    def record(
        self, claim: Claim, alone: str = "", decoys: Mapping[str, bool] | None = None
    ) -> None:
        """Record a row. Running a cell again replaces its rows; within one, the graver verdict stays.

        Parameters
        ----------
        claim
            The row, like those of `claims`.
        alone
            Its verdict under the main reading alone, if that differs.
        decoys
            Whether each of its negative controls passed, by name.
        """
        key = claim.item, claim.claim
        self._show(claim)
        if key in self._in_this_cell:
            warnings.warn(
                f"{claim.item}: {claim.claim!r} is recorded twice, and only the graver verdict is "
                "kept; give each row a claim of its own",
                stacklevel=2,
            )
            if _GRAVITY.get(self._claims[key].verdict, 0) > _GRAVITY.get(claim.verdict, 0):
                return
        self._in_this_cell.add(key)
        self._claims[key] = claim
        self._alone[key] = alone or claim.verdict
        self._decoys[key] = dict(decoys or {})

    def verdict(self, item: str, claim: str) -> str:
        """Look up a verdict.

        Parameters
        ----------
        item, claim
            As they were recorded.

        Returns
        -------
        str
            Such as "reproduced" or "inconclusive".

        Raises
        ------
        InputError
            If there is no such row.
        """
        if (item, claim) not in self._claims:
            raise InputError(f"the ledger has no row {item}: {claim!r}")
        return self._claims[item, claim].verdict

    def verdict_alone(self, claim: Claim) -> str:
        """A claim's verdict if only its main reading had a vote.

        Parameters
        ----------
        claim
            One of `claims`.

        Returns
        -------
        str
            That verdict, as `main_reading.csv` has it.
        """
        return self._alone.get((claim.item, claim.claim), claim.verdict)

    @property
    def claims(self) -> list[Claim]:
        """The rows, in the order in which they were first recorded."""
        return list(self._claims.values())

    @property
    def errata(self) -> list[Erratum]:
        """The typos."""
        return list(self._errata.values())

    def table(self) -> pd.DataFrame:
        """The claims as one table.

        Returns
        -------
        DataFrame
            A row for each, with the columns of `claims.csv`.
        """
        return pd.DataFrame(self.claims, columns=Claim._fields)

    def decoy_table(self) -> pd.DataFrame:
        """Whether each negative control passed the test that it was put to.

        Returns
        -------
        DataFrame
            The columns `claim`, `decoy` and `passes`, with a row for each decoy of each claim.
        """
        rows = []
        for (_, claim), decoys in self._decoys.items():
            rows += [(claim, name, passes) for name, passes in decoys.items()]
        return pd.DataFrame(rows, columns=["claim", "decoy", "passes"])


@dataclass(frozen=True)
class Section:
    """The claims of one basis: `ledger.printed`, `ledger.exact` or `ledger.runs`."""

    ledger: Ledger
    basis: str
    changed: tuple[str, ...]

    def match(
        self,
        item: str,
        claim: str,
        published: ArrayLike,
        ours: ArrayLike | Mapping[str, ArrayLike],
        tolerance: float | str = 0,
        *,
        relative: bool = False,
        correction: str = "",
        note: str = "",
        headline: bool = False,
        what_if: Mapping[str, Any] | None = None,
    ) -> None:
        """Record a claim as reproduced if every number is within the tolerance.

        Parameters
        ----------
        published, ours
            Numbers, arrays or tables. Rows and columns with the same labels are aligned, unless
            the labels are pandas' own numbering. `ours` may be a dict by reading. A blank printed
            cell is left out, and counted in the note.
        tolerance
            A number, or "printed": half a unit of each cell's last printed digit. The digits are
            those of `paper.published`; give a typed number as text, as in "0.030".
        relative
            The tolerance is a share of each published number.
        item, claim, correction, note, headline, what_if
            As for `check`.

        Raises
        ------
        InputError
            If there is nothing to compare, `ours` has a row or column that the paper lacks, or the
            outcome rests on digits that cannot be told.
        """
        place = f"{item}: {claim}"
        cells = numbers(published)
        is_printed = ~np.isnan(cells)
        theirs = cells[is_printed]
        if not len(theirs) and not self.changed:
            raise InputError(f"{place}: there are no published numbers to compare")
        least, most, test = self._allowed(published, tolerance, relative, place)
        size = np.abs(cells)
        noise = np.where((size > 0) & (size < 1e-3), 1e-6 * size, 1e-9)
        shown, holds = {}, {}
        for reading, values in verdicts.by_reading(ours).items():
            if not self.changed:
                check_no_surplus(values, published, place)
            own = numbers(aligned(values, published, place))
            miss = np.full(len(cells), np.inf)
            if len(own) == len(cells):
                miss = np.abs(cells - own)
                own = own[is_printed]
            close = (miss <= least + noise)[is_printed]
            if close.all() != (miss <= most + noise)[is_printed].all():
                raise InputError(
                    f"{place}: the tables print {theirs[~close][0]:g} to different digits; "
                    "give it with its row and column, or as text"
                )
            shown[reading] = f"{close.sum()} match" if len(theirs) > _MOST_SHOWN else own
            holds[reading] = close.all()
        printed = f"{len(theirs)} values" if len(theirs) > _MOST_SHOWN else theirs
        if isinstance(published, str) and tolerance == "printed":
            printed = published
        if blanks := len(cells) - len(theirs):
            note = f"{note} Blank in print, and left out: {blanks} of {len(cells)} cells."
        row = Claim(item, claim, _show(printed), _show(shown), test, headline=headline)
        self._judge(row, holds, _reproduced(correction), f"{correction} {note}", what_if)

    def _allowed(
        self, published: Any, tolerance: float | str, relative: bool, place: str
    ) -> tuple[Any, Any, str]:
        """The least and the greatest tolerance that each number may have, and the test in words."""
        if isinstance(tolerance, str):
            check_choice(f"{place}: a tolerance in words", tolerance, ["printed"])
            if relative:
                raise InputError(f'{place}: a tolerance of "printed" cannot be relative')
            least, most = self.ledger.digits.tolerances(published, place)
            return least, most, "to the printed digit"
        check_number(f"{place}: the tolerance", tolerance)
        allowed = tolerance * (np.abs(numbers(published)) if relative else 1)
        test = f"{tolerance:g} relative" if relative else f"{tolerance:g}"
        return allowed, allowed, test if tolerance else "exact"

    def check(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: Any,
        holds: Any,
        test: str,
        *,
        correction: str = "",
        note: str = "",
        headline: bool = False,
        what_if: Mapping[str, Any] | None = None,
        on: Any = None,
        decoy: Any = None,
    ) -> None:
        """Record a claim as reproduced if it holds.

        Parameters
        ----------
        item, claim
            Where the paper says it, and what. They name the row, so hold no number of the run.
        published, ours
            Text or numbers to show; `ours` may be a dict by reading.
        holds
            True, False, or None for "our runs cannot tell". Or a dict of those for the readings
            that have a vote, the main one first. Or, with `on`, a function that gives one.
        test
            What decided `holds`, in words.
        correction
            The named fix that it took; the verdict is then "reproduced with correction".
        note
            Shown beside the verdict.
        headline
            The paper's abstract or conclusions rest on it.
        what_if
            Outcomes, or short texts, by name. They are shown, and have no vote.
        on
            What the function `holds` is applied to: one thing, or a dict of them by reading.
        decoy
            A negative control, or a dict of them by name, to which `holds` is applied too. If one
            passes, the test shows nothing, and a claim that holds is only "inconclusive".

        Raises
        ------
        InputError
            If `holds` is no outcome: a p-value, an `Interval`, a function without `on`, or an
            empty dict.
        """
        row = Claim(item, claim, _show(published), _show(ours), test, headline=headline)
        self._judge(row, holds, _reproduced(correction), f"{correction} {note}", what_if, on, decoy)

    def support(
        self,
        item: str,
        claim: str,
        published: Any,
        ours: Any,
        holds: Any,
        test: str,
        *,
        note: str = "",
        headline: bool = False,
        what_if: Mapping[str, Any] | None = None,
        on: Any = None,
        decoy: Any = None,
    ) -> None:
        """Record a claim whose printed numbers cannot be matched, as consistent if it holds.

        Parameters
        ----------
        item, claim, published, ours, holds, test, note, headline, what_if, on, decoy
            As for `check`.

        Raises
        ------
        InputError
            If `holds` is no outcome.
        """
        row = Claim(item, claim, _show(published), _show(ours), test, headline=headline)
        self._judge(row, holds, "consistent", note, what_if, on, decoy)

    def _judge(
        self,
        row: Claim,
        holds: Any,
        success: str,
        note: str,
        what_if: Mapping[str, Any] | None,
        on: Any = None,
        decoy: Any = None,
    ) -> None:
        place = f"{row.item}: {row.claim}"
        outcomes = verdicts.votes(holds, on, self.ledger.other_readings, place)
        decoys = verdicts.decoys_that_pass(holds, decoy, place)
        aside = verdicts.what_ifs_in_words(what_if or {}, place)
        if self.changed:
            verdict = alone = WITHHELD
            note = f"This run departs from the paper in: {', '.join(self.changed)}."
            if self.basis == "runs" and self.ledger.exact.changed:
                row = row._replace(published="")  # the runs were on another problem
        elif outcomes:
            if any(decoys.values()):
                success = "inconclusive"
            votes = list(outcomes.values())
            verdict = verdicts.verdict(votes, success)
            alone = verdicts.verdict(votes[:1], success)
            readings = verdicts.readings_in_words(outcomes)
            parts = [BASES[self.basis], readings, note, verdicts.decoys_in_words(decoys), aside]
            note = " ".join(" ".join(parts).split())
        else:
            raise InputError(f"{place}: there is no reading to judge")
        judged = row._replace(verdict=verdict, note=note, basis=self.basis)
        self.ledger.record(judged, alone, decoys)


def _reproduced(correction: str) -> str:
    return "reproduced with correction" if correction else "reproduced"


def _show(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        parts = [f"{name}: {_show(own)}" if name else _show(own) for name, own in value.items()]
        return " | ".join(parts)
    texts = (f"{round(x, 2):,.12g}" if abs(x) >= 100 else f"{x:.5g}" for x in numbers(value))
    return "; ".join(texts)
