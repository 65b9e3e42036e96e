"""A pymoo problem as one of ours, with the front that pymoo can compute for it."""

import copy
from functools import partial
from typing import Any

import numpy as np

from repro.core import Array, InputError, Problem, generator
from repro.core.encodings import Choice, Encoding, Integer, Permutation, Real
from repro.core.function_problem import FunctionProblem

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own


def as_problem(given: object) -> Problem:
    """One of our problems as it is, or one of pymoo's as ours."""
    if isinstance(given, Problem):
        return given
    if "Problem" in _pymoo_classes(given):
        return PymooProblem(given)
    raise InputError(f"{given!r} is not a problem of ours or of pymoo's; see FunctionProblem")


class PymooProblem(FunctionProblem):
    """Its objectives are f1, f2, ..., and its variables x1, x2, ..."""

    def __init__(self, given: Any) -> None:
        names = [f"f{n + 1}" for n in range(given.n_obj)]
        super().__init__(given.evaluate, _encoding(given), names, name=type(given).__name__)
        self.given = given
        self.constrained = given.has_constraints()

    def known_front(self) -> Array | None:
        """The same on every machine: None if pymoo would take it from a download, or has none."""
        from unittest.mock import patch  # it is slow to import

        twin = copy.copy(self.given)
        twin.cache = {}  # pymoo keeps its first answer, whatever is asked later
        if "WFG" in _pymoo_classes(twin):  # these fronts are sampled, without a seed
            draw = twin._rand_optimal_position
            twin._rand_optimal_position = partial(draw, random_state=generator(1))
        try:
            with patch("pymoo.util.remote.Remote.load", side_effect=LookupError):
                return twin.pareto_front()
        except Exception:  # pymoo raises a bare one where it wants reference directions
            return None

    def _outcome(self, genes: Array) -> tuple[Array, Array]:
        if not len(genes):
            return np.empty((0, len(self.objectives))), np.empty(0)
        values, g, h = self.given.evaluate(self._variables(genes), return_values_of=["F", "G", "H"])
        return values, self._excess(np.hstack([g, np.abs(h) - _EQUALITY_TOLERANCE]), genes)

    def _variables(self, genes: Array) -> Array:
        if not hasattr(self.given, "vars"):
            return genes.astype(bool if self.given.vtype is bool else genes.dtype)
        plans = self.plans(genes).set_axis(list(self.given.vars), axis=1).to_dict("records")
        for name, variable in self.given.vars.items():
            for plan in plans if hasattr(variable, "options") else ():
                plan[name] = variable.options[plan[name]]
        return np.array(plans)


def _encoding(given: Any) -> Encoding | list[Encoding]:
    if hasattr(given, "vars"):
        return [_one_variable(variable) for variable in given.vars.values()]
    # pymoo leaves it to the operators to know that these are orders, and that ZDT5's are bits.
    if {"TravelingSalesman", "FlowshopScheduling"} & _pymoo_classes(given):
        return Permutation(given.n_var)
    if given.vtype is bool or "ZDT5" in _pymoo_classes(given):
        return Choice([2] * given.n_var)
    return (Integer if np.issubdtype(given.vtype or float, np.integer) else Real)(*given.bounds())


def _one_variable(variable: Any) -> Encoding:
    if variable.vtype in (int, float):
        return (Integer if variable.vtype is int else Real)(*variable.bounds)
    return Choice([len(getattr(variable, "options", (False, True)))])


def _pymoo_classes(thing: object) -> set[str]:
    return {kind.__name__ for kind in type(thing).__mro__ if kind.__module__.startswith("pymoo.")}
