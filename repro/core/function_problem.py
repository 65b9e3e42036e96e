"""A problem made from a user's own vectorised functions."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from repro.core.encodings import Encoding
from repro.core.errors import InputError
from repro.core.jit import Array
from repro.core.problem import Objective, Problem


class FunctionProblem(Problem):
    """A problem whose `function` maps rows of variables to rows of objectives.

    Objectives given by name are minimised. `constraints`, if given, maps the same rows to one or
    more columns that are at most 0 for a feasible plan.
    """

    def __init__(
        self,
        function: Callable[[Array], ArrayLike],
        encoding: Encoding,
        objectives: Sequence[str | Objective],
        *,
        constraints: Callable[[Array], ArrayLike] | None = None,
        name: str = "problem",
    ) -> None:
        self.function, self.constraints = function, constraints
        self.encoding, self.name, self.constrained = encoding, name, constraints is not None
        self.objectives = tuple(Objective(o) if isinstance(o, str) else o for o in objectives)
        if not objectives or len(set(self.objective_names)) < len(objectives):
            raise InputError(f"{name}: give one or more objectives, each with its own name")

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        labels = [f"objective {name!r}" for name in self.objective_names]
        values = self._call("objective", self.function, genes, labels)
        violation = np.zeros(len(genes))
        if self.constraints is not None:
            violation = self._call("constraint", self.constraints, genes).clip(min=0).sum(axis=1)
        return np.ascontiguousarray(self.to_values(values)), violation

    def _call(
        self,
        role: str,
        function: Callable[[Array], ArrayLike],
        genes: Array,
        labels: list[str] | None = None,
    ) -> Array:
        result = np.asarray(function(genes.copy()), dtype=float)
        table = result[:, None] if result.ndim == 1 else result
        width = len(labels) if labels else table.shape[-1] if table.ndim else 1
        if table.shape != (len(genes), width):
            raise InputError(
                f"{self.name}: the {role} function returned shape {result.shape} for "
                f"{len(genes)} plans; it must return a row per plan and a column per {role}"
            )
        for row, column in np.argwhere(~np.isfinite(table)):
            label = labels[column] if labels else f"{role} {column + 1}"
            found = "NaN" if np.isnan(table[row, column]) else "infinite"
            raise InputError(f"{self.name}: {label} is {found} at x = {genes[row].tolist()}")
        return table
