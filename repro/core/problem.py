"""What a solver needs to know of a problem.

Inside the package, `genes` are rows of an encoding and `values` are objective values that are all
minimised and, where a model can, scaled to whole numbers so that dominance is decided exactly.
Users see `plans` and `objectives`: tables in their own names, units and signs.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.core.encodings import Encoding
from repro.core.errors import InputError
from repro.core.jit import Array


def cell_text(cell: Any) -> str:
    """A name from a table, in which 7 may have become the number 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


@dataclass(frozen=True)
class Objective:
    """One goal.

    Parameters
    ----------
    name, unit
        For tables and axes.
    maximise
        Whether more is better.
    scale
        The value inside the package is the user's times this, and negated if it is maximised.
    """

    name: str
    unit: str = ""
    maximise: bool = False
    scale: int = 1

    @property
    def label(self) -> str:
        """Its name and unit, for an axis."""
        name = "CO2" if self.name == "co2" else self.name
        return f"{name} ({self.unit})" if self.unit else name


class Problem(ABC):
    """A model with its data. Subclasses set `encoding` and `objectives`, and write `evaluate`."""

    name: str = "problem"
    encoding: Encoding
    objectives: tuple[Objective, ...]
    constrained: bool = False
    """Whether a plan can be infeasible."""
    cheap: bool = False
    """Whether `evaluate` is so quick, and so free of side effects, that a solver may look ahead."""
    notes: tuple[str, ...] = ()
    """What the reader of a file has to tell: columns taken and ignored, and warnings."""
    warnings: tuple[str, ...] = ()
    """Those of the notes that could change the answer, and so stand beside every result."""
    assumed_units: tuple[str, ...] = ()
    """The objectives whose unit is the reader's default, since the file names none."""

    @abstractmethod
    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        """Score plans for a solver, in scaled and minimised numbers.

        These are not the user's numbers: a cost of 140.9 may come back as 1409, and a maximised
        objective is negated. Use `objectives_of` to compare with a printed value.

        Parameters
        ----------
        genes : ndarray
            A row per plan. They are not checked.

        Returns
        -------
        values : ndarray
            float64, a row per plan: each objective times its `scale`, negated if maximised.
        violation : ndarray
            By how much each plan breaks the constraints; 0 if it is feasible.
        """

    def objectives_of(self, genes: ArrayLike) -> pd.DataFrame:
        """The objectives of one plan or many, in the user's units and signs.

        Parameters
        ----------
        genes : array_like
            One row of genes, or a row per plan, as in `Front.genes`. Options count from 0.

        Returns
        -------
        DataFrame
            A row per plan and a column per objective. Infeasible plans have their objectives
            too; `broken_constraints` says what they break.

        Raises
        ------
        InputError
            If a row does not fit the encoding.

        Examples
        --------
        >>> import repro
        >>> options = (repro.Option("slow", 5, (140.9,)), repro.Option("fast", 3, (200,)))
        >>> repro.Schedule([repro.Activity("A", options)]).objectives_of([0])
           duration   cost
        0       5.0  140.9
        """
        values, _ = self.evaluate(self.encoding.checked(genes, "objectives_of"))
        return self.to_objectives(values)

    def values_of(self, genes: Array) -> Array:
        """One plan's scaled and minimised values.

        Parameters
        ----------
        genes
            One row of genes, which is not checked.

        Returns
        -------
        ndarray
            A number for each objective, as in a row of `Front.values`.
        """
        values, _ = self.evaluate(genes[None])
        return values[0]

    @property
    def plan_columns(self) -> list[str]:
        """The columns of a table of plans; none is an objective's name."""
        return self._apart_from_objectives([f"x{n + 1}" for n in range(self.encoding.size)])

    def plans(self, genes: Array) -> pd.DataFrame:
        """Plans as a person reads them: options by name, states from 1, projects by ID.

        Parameters
        ----------
        genes
            A row for each plan, as in `Front.genes`.

        Returns
        -------
        DataFrame
            A row for each plan, under `plan_columns`.
        """
        table = pd.DataFrame(genes, columns=self.plan_columns)
        if len(self.encoding.parts) == 1:
            return table
        kinds = [part.dtype for part in self.encoding.parts for _ in range(part.size)]
        return table.astype(dict(zip(table, kinds, strict=True)))

    def genes(self, plan: Mapping[str, Any]) -> Array:
        """The inverse of `plans`, for one plan.

        Parameters
        ----------
        plan
            A cell for each of `plan_columns`.

        Returns
        -------
        ndarray
            The plan's row of genes.

        Raises
        ------
        InputError
            If it is no plan of this problem; the message says why.
        """
        numbers = pd.to_numeric(pd.Series([plan[c] for c in self.plan_columns]), errors="coerce")
        genes = numbers.to_numpy(float)
        are_numbers = np.isfinite(genes)
        if not are_numbers.all():
            column = self.plan_columns[are_numbers.argmin()]
            raise InputError(f"{column}: {plan[column]!r} is not a number")
        if not self.encoding.holds(genes[None])[0]:
            kind = type(self.encoding).__name__.lower()
            raise InputError(f"the values do not fit the problem's {kind} variables and bounds")
        return genes.astype(self.encoding.dtype)

    def broken_constraints(self, genes: Array) -> list[str]:
        """Why a plan is infeasible.

        Parameters
        ----------
        genes
            One plan, as a row of `Front.genes`.

        Returns
        -------
        list of str
            A sentence for each constraint that it breaks; none if it is feasible.
        """
        _, violations = self.evaluate(genes[None])
        violation = violations[0]
        return [f"the constraints are exceeded by {violation:g}"] if violation > 0 else []

    def reference_front(self) -> Array | None:
        """The points that a benchmark problem is by convention scored against.

        Returns
        -------
        ndarray or None
            Minimised values, a row for each point; None if there is no such convention.
        """
        return None

    @property
    def objective_names(self) -> list[str]:
        """In the order of the columns of values."""
        return [objective.name for objective in self.objectives]

    def to_objectives(self, values: Array) -> pd.DataFrame:
        """Scaled and minimised values in the user's units and signs.

        Parameters
        ----------
        values
            A row for each plan, as from `evaluate`.

        Returns
        -------
        DataFrame
            A column for each objective.
        """
        numbers = values / self._factors() + 0.0  # no negative zero
        return pd.DataFrame(numbers, columns=self.objective_names)

    def to_values(self, objectives: pd.DataFrame | ArrayLike) -> Array:
        """The inverse of `to_objectives`.

        Parameters
        ----------
        objectives
            A table with a column for each objective, or numbers in the objectives' order.

        Returns
        -------
        ndarray
            The same points, scaled and minimised, as from `evaluate`.
        """
        if isinstance(objectives, pd.DataFrame):
            objectives = objectives[self.objective_names]
        factors = self._factors()
        given = np.asarray(objectives, dtype=float)
        whole = np.round(given * factors)
        # 0.29 * 100 is not 29, and dominance must not hang on that.
        return np.where(whole / factors == given, whole, given * factors)

    def _factors(self) -> Array:
        return np.array([-o.scale if o.maximise else o.scale for o in self.objectives], float)

    def _apart_from_objectives(self, columns: Sequence[str]) -> list[str]:
        """The columns, renamed where they would clash with an objective in one table."""
        objectives = set(self.objective_names)
        taken = {*columns, *objectives}
        renamed = []
        for column in columns:
            if column in objectives:
                while column in taken:
                    column += " (plan)"
            renamed.append(column)
        return renamed

    def __repr__(self) -> str:
        goals = ", ".join(self.objective_names)
        return f"<{type(self).__name__} {self.name}: {self.encoding.size} variables; {goals}>"
