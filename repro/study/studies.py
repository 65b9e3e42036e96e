"""One comparison on several problems."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from repro.core.display import summary_html
from repro.study import tables
from repro.study.study import Study
from repro.study.tables import ComparisonTable


class Studies(Mapping[str, Study]):
    """What `compare` gives for several problems: each one's `Study`, by its name.

    Parameters
    ----------
    studies
        They hold the same solvers.

    Examples
    --------
    >>> problems = {name: repro.MMF(name) for name in ("MMF1", "MMF4")}
    >>> studies = repro.compare(problems, ["nsga2", "random"], runs=3, evaluations=500)
    >>> studies.by_run("igd").shape, studies["MMF4"].by_run("igd").shape
    ((6, 2), (3, 2))
    """

    def __init__(self, studies: Mapping[str, Study]) -> None:
        self._studies = dict(studies)

    def __getitem__(self, problem: str) -> Study:
        return self._studies[problem]

    def __iter__(self) -> Iterator[str]:
        return iter(self._studies)

    def __len__(self) -> int:
        return len(self._studies)

    def by_run(self, indicator: str = "hv_share") -> pd.DataFrame:
        """One indicator or score of every run.

        Parameters
        ----------
        indicator
            Its name.

        Returns
        -------
        DataFrame
            A row for each problem and run, and a column for each solver.
        """
        parts = {name: study.by_run(indicator) for name, study in self.items()}
        return pd.concat(parts, names=["problem"])

    def each_run(self, scores: Sequence[str] | None = None) -> pd.DataFrame:
        """Every run's scores as one long table.

        Parameters
        ----------
        scores
            As for `Study.each_run`.

        Returns
        -------
        DataFrame
            A row for each problem, solver and run.
        """
        parts = [study.each_run(scores).assign(problem=name) for name, study in self.items()]
        return pd.concat(parts, ignore_index=True)

    def summary(self, names: Sequence[str] | None = None) -> pd.DataFrame:
        """Each problem's `Study.summary`, one below the other.

        Parameters
        ----------
        names
            The indicators and scores to show.

        Returns
        -------
        DataFrame
            A row for each problem and solver.
        """
        parts = {name: study.summary(names) for name, study in self.items()}
        return pd.concat(parts, names=["problem"])

    def tests(
        self, indicator: str = "hv_share", control: str | None = None, level: float = 0.05
    ) -> pd.DataFrame:
        """Each problem's `Study.tests`, one below the other.

        Parameters
        ----------
        indicator, control, level
            As there. Holm's correction is made within each problem.

        Returns
        -------
        DataFrame
            A row for each problem and pair of solvers.
        """
        parts = {name: study.tests(indicator, control, level) for name, study in self.items()}
        return pd.concat(parts, names=["problem"]).droplevel(1)

    def select(self, solvers: Sequence[str]) -> "Studies":
        """Some of the solvers.

        Parameters
        ----------
        solvers
            Their names, in the order wanted.

        Returns
        -------
        Studies
            With those solvers' runs alone, and the same references.
        """
        return Studies({name: study.select(solvers) for name, study in self.items()})

    def table(self, score: str, control: str | None = None, level: float = 0.05) -> ComparisonTable:
        """The table of a manuscript, for one score.

        Parameters
        ----------
        score
            An indicator's or a score's name.
        control
            The solver against which each other one is tested, usually yours.
        level
            The p-value under which a difference counts.

        Returns
        -------
        ComparisonTable
            A row for each problem, and a column for each solver. With a control, the last row has
            each other solver's wins, losses and ties against it.
        """
        contests = {name: study._contest(score, control) for name, study in self.items()}
        table = tables.of_contests(contests, control, level, "problem")
        if control is not None:
            table = tables.with_tally(table, contests, control, level)
        direction = self._first._directions([score])
        return replace(table, note=" ".join([direction, table.note, *self._unevenness()]))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the tables. Each kind is given once."""
        problems_by_kind: dict[str, list[str]] = {}
        for name, study in self.items():
            for kind in study._warnings:
                problems_by_kind.setdefault(kind, []).append(name)
        found = []
        for kind, (first, *others) in problems_by_kind.items():
            likewise = f" Likewise on {len(others)} more of the problems." if others else ""
            found.append(f"{first}: {self[first]._warnings[kind]}{likewise}")
        return tuple(found)

    @property
    def _first(self) -> Study:
        return next(iter(self.values()))

    def _unevenness(self) -> list[str]:
        for name, study in self.items():
            if spent := study._unevenness():
                return [f"{sentence.removesuffix('.')}, on {name}." for sentence in spent]
        return []

    def _means(self) -> pd.DataFrame:
        names = [*self._first._usual_scores(), "points"]
        if not self._first._made_elsewhere:
            names.insert(0, "evaluations")
        return pd.DataFrame({name: self.by_run(name).mean() for name in names}).round(4)

    def __repr__(self) -> str:
        heading = f"Means over {len(self):,} problems"
        return "\n".join([heading, self._means().to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        notes = ["`table` has a row for each problem.", *self.warnings]
        return summary_html(f"Means over {len(self):,} problems", self._means(), notes)
