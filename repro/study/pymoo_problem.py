"""A pymoo problem as one of ours, with the front that pymoo can compute for it."""

import copy
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Problem, generator, nondominated
from repro.core.encodings import Choice, Encoding, Integer, Permutation, Real
from repro.core.function_problem import FunctionProblem
from repro.core.problem import cell_text
from repro.solvers.adapters import Pymoo, operator_classes, pymoo_classes

_EQUALITY_TOLERANCE = 1e-4  # pymoo's own
_UNDEFINED = 1e30  # the excess of a constraint that has no finite value


def as_problem(given: object, solvers: Iterable[object] = ()) -> Problem:
    """One of our problems as it is, or one of pymoo's as ours.

    The operators of pymoo's algorithms among the `solvers` may tell what its variables are.
    """
    if isinstance(given, Problem):
        return given
    if "Problem" not in pymoo_classes(given):
        raise InputError(f"{given!r} is not a problem of ours or of pymoo's; see FunctionProblem")
    algorithms = [own.algorithm if isinstance(own, Pymoo) else own for own in solvers]
    problem = PymooProblem(given, {name for own in algorithms for name in operator_classes(own)})
    for doubt in problem.warnings:
        warnings.warn(doubt, stacklevel=3)
    return problem


class PymooProblem(FunctionProblem):
    """Its objectives are f1, f2, ..., and its variables x1, x2, ..., unless it names them."""

    def __init__(self, given: Any, operators: Collection[str] = ()) -> None:
        names = [f"f{n + 1}" for n in range(given.n_obj)]
        told = _told_encoding(given, set(operators))
        super().__init__(given.evaluate, told or _box(given), names, name=type(given).__name__)
        self.given = given
        self.constrained = given.has_constraints()
        self._named: dict[Any, Any] = dict(getattr(given, "vars", {}))
        # pymoo's own sampling of bits gives booleans, whatever the problem declares.
        is_sampled_so = isinstance(told, Choice) and "BinaryRandomSampling" in operators
        self._takes_bits = is_sampled_so or _is_of(given.vtype, np.bool_)
        if told is None and not _is_of(given.vtype, np.floating) and _may_be_order(self.encoding):
            kind = type(self.encoding).__name__
            self.warnings = (
                f"{self.name} is searched as {given.n_var} numbers that may repeat, but its "
                "bounds are those of an order. If it is one, the result is wrong: number its items "
                f"from 0, and set `problem.encoding = repro.Permutation({given.n_var})`. If it is "
                f"none, set `problem.encoding = repro.{kind}(problem.xl, problem.xu)`.",
            )

    def known_front(self) -> Array | None:
        """The same on every machine: None if pymoo would take it from a download, or has none."""
        from unittest.mock import patch  # it is slow to import

        if "ConstraintsAsObjective" in pymoo_classes(self.given):
            return None  # pymoo's front of it lacks all the points that break a constraint
        try:
            with patch("pymoo.util.remote.Remote.load", side_effect=LookupError):
                points = _without_cache(self.given, {}).pareto_front()
        except Exception:  # pymoo raises a bare one where it wants reference directions
            return None
        if points is None:
            return None
        points = np.asarray(points, float)
        points = points[np.isfinite(points).all(axis=1)]
        # Sampled fronts, such as WFG2's, hold dominated and repeated points.
        return points[np.sort(nondominated(points))] if len(points) else None

    @property
    def plan_columns(self) -> list[str]:
        if not self._named:
            return super().plan_columns
        return self._apart_from_objectives(list(map(str, self._named)))

    def plans(self, genes: Array) -> pd.DataFrame:
        if not self._named:
            return super().plans(genes)
        return pd.DataFrame(dict(zip(self.plan_columns, self._columns(genes), strict=True)))

    def genes(self, plan: Mapping[str, Any]) -> Array:
        numbers = dict(plan)
        for column, variable in zip(self.plan_columns, self._named.values(), strict=False):
            if options := _options(variable):
                numbers[column] = _position(plan[column], options, column)
        return super().genes(numbers)

    def _outcome(self, genes: Array) -> tuple[Array, Array]:
        if not len(genes):
            return np.empty((0, len(self.objectives))), np.empty(0)
        # Our solvers try the very bounds, where some of pymoo's problems divide by zero.
        with np.errstate(divide="ignore", invalid="ignore"):
            out = self.given.evaluate(
                self._variables(genes), return_values_of=["F", "G", "H"], return_as_dictionary=True
            )
        absent = np.empty((len(genes), 0))
        unequal = np.abs(out.get("H", absent)) - _EQUALITY_TOLERANCE
        excess = np.hstack([out.get("G", absent), unequal]).clip(min=0)
        return out["F"], np.nan_to_num(excess, nan=_UNDEFINED, posinf=_UNDEFINED).sum(axis=1)

    def _variables(self, genes: Array) -> Array:
        if not self._named:
            return genes.astype(bool if self._takes_bits else genes.dtype)
        rows = zip(*self._columns(genes), strict=True)
        return np.array([dict(zip(self._named, row, strict=True)) for row in rows])

    def _columns(self, genes: Array) -> list[list[Any]]:
        """Each named variable's values, as pymoo would pass them."""
        columns = []
        for variable, numbers in zip(self._named.values(), genes.T, strict=True):
            if options := _options(variable):
                columns.append([options[int(number)] for number in numbers])
            else:
                columns.append(numbers.astype(variable.vtype).tolist())
        return columns


def _told_encoding(given: Any, operators: set[str]) -> Encoding | list[Encoding] | None:
    """pymoo mostly leaves it to the operators to know that variables are an order, or bits."""
    if isinstance(declared := getattr(given, "encoding", None), Encoding):
        if declared.size != given.n_var:
            raise InputError(
                f"{type(given).__name__}: give it an `encoding` of its {given.n_var} variables, "
                f"not of {declared.size}"
            )
        return declared
    if hasattr(given, "vars"):
        return [_one_variable(variable) for variable in given.vars.values()]
    classes = pymoo_classes(given)
    if {"TravelingSalesman", "FlowshopScheduling"} & classes:
        return Permutation(given.n_var)
    if _is_of(given.vtype, np.bool_) or "ZDT5" in classes:
        return Choice([2] * given.n_var)
    if _is_of(given.vtype, np.floating):
        return None
    if "PermutationRandomSampling" in operators:
        return Permutation(given.n_var)
    if {"OrderCrossover", "EdgeRecombinationCrossover"} & operators and not np.any(given.xl):
        return Permutation(given.n_var)
    if "BinaryRandomSampling" in operators:
        return Choice([2] * given.n_var)
    if "IntegerRandomSampling" in operators:
        return Integer(*_bounds(given))
    return None


def _box(given: Any) -> Encoding:
    return (Integer if _is_of(given.vtype, np.integer) else Real)(*_bounds(given))


def _bounds(given: Any) -> tuple[Array, Array]:
    if not given.has_bounds():
        raise InputError(
            f"{type(given).__name__} has no bounds; give it `xl` and `xu`, or, if its variables are "
            f"an order, set `problem.encoding = repro.Permutation({given.n_var})`"
        )
    return given.xl, given.xu


def _is_of(vtype: Any, kind: type) -> bool:
    return vtype is not None and bool(np.issubdtype(vtype, kind))


def _may_be_order(encoding: Encoding) -> bool:
    """Whether n numbers all run from 0 to n - 1, from 1 to n, or as in pymoo from 0 to n."""
    size = encoding.size
    bounds = set(zip(encoding.lower, encoding.upper, strict=True))
    fits = len(bounds) == 1 and bounds <= {(0, size - 1), (1, size), (0, size)}
    return size > 2 and fits


def _one_variable(variable: Any) -> Encoding:
    if options := _options(variable):
        return Choice([len(options)])
    return (Integer if variable.vtype is int else Real)(*variable.bounds)


def _options(variable: Any) -> list[Any]:
    """Nothing for a number. Bits are NumPy's, as in pymoo, so that `~` negates them."""
    if variable.vtype is bool:
        return [np.False_, np.True_]
    return list(getattr(variable, "options", ()))


def _position(cell: Any, options: list[Any], column: str) -> int:
    texts = [cell_text(option) for option in options]
    with suppress(ValueError):
        return options.index(cell)
    with suppress(ValueError):
        return texts.index(cell_text(cell))
    raise InputError(f"{column}: {cell!r} is none of {', '.join(texts)}")


def _without_cache(problem: Any, twins: dict[int, Any]) -> Any:
    """A copy, also of the problems that it wraps: pymoo keeps its first front, whatever is asked."""
    if id(problem) not in twins:
        twin = twins[id(problem)] = copy.copy(problem)
        twin.cache = {}
        for name, inner in list(vars(twin).items()):
            if "Problem" in pymoo_classes(inner):
                setattr(twin, name, _without_cache(inner, twins))
        if "WFG" in pymoo_classes(twin):  # these fronts are sampled, without a seed
            draw = twin._rand_optimal_position
            twin._rand_optimal_position = partial(draw, random_state=generator(1))
    return twins[id(problem)]
