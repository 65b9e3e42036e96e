"""Other people's solvers, with their evaluations counted and their plans checked."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Problem
from repro.core.checks import count_field
from repro.core.encodings import Choice, Encoding, Integer, Mixed, Permutation, Real
from repro.solvers.base import Population, Search, Solver


@dataclass(frozen=True, kw_only=True)
class FunctionSolver(Solver):
    """`function(problem, rng)` returns rows of genes, or a table like `Front.plans`.

    It finds its budget, or None, in `problem.evaluation_budget`, and is stopped if it asks for more.
    """

    function: Callable[[Problem, np.random.Generator], Any]

    takes_mixed = True

    def for_budget(self, problem: Problem, evaluations: int) -> Solver:
        return self

    def steps(self, search: Search) -> Iterator[Population]:
        problem = search.problem
        counted = copy.copy(problem)
        is_counted = search.record is not None
        seen: set[bytes] = set()

        def evaluate(genes: Array) -> tuple[Array, Array]:
            genes = search.encoding.checked(genes, self.name)
            if is_counted:
                seen.update(map(bytes, genes))
            return search.evaluate(genes)[1:]

        vars(counted).update(evaluate=evaluate, evaluation_budget=search.budget)
        found = self.function(counted, search.rng)
        if isinstance(found, pd.DataFrame):
            found = [problem.genes(plan) for plan in found.to_dict("records")]
        genes = search.encoding.checked(found, self.name)
        # Under a budget, plans that it returns untried are paid for like any others.
        if is_counted and (untried := [plan for plan in genes if bytes(plan) not in seen]):
            search.evaluate(np.array(untried))
        yield Population(genes, *problem.evaluate(genes))


class _NotGiven(int):
    """A default that can be told from the same number given on purpose."""


@dataclass(frozen=True, kw_only=True)
class Pymoo(Solver):
    """A pymoo algorithm, as one of our solvers.

    It sees minimised values and one constraint. Fractions are rounded for whole-number genes, and
    ranked for a permutation, so its default operators work on every encoding.

    Parameters
    ----------
    algorithm
        Such as `pymoo.algorithms.moo.nsga2.NSGA2()`. Each run gets a copy.
    population
        If given, it replaces the algorithm's own `pop_size`.
    generations
        The length of a run. If neither it nor a budget is given, a `termination` that was set on
        the algorithm holds.
    label
        The solver's name in tables.

    Raises
    ------
    InputError
        On running, if `population` is given to an algorithm whose reference directions fix it, or
        if the algorithm is for one objective and the problem has several.
    """

    algorithm: Any
    population: int = _NotGiven(Solver.population)
    generations: int = count_field(_NotGiven(Solver.generations))

    takes_mixed = True

    @property
    def name(self) -> str:
        return self.label or f"pymoo {type(self.algorithm).__name__}"

    def for_budget(self, problem: Problem, evaluations: int) -> Solver:
        return self  # `steps` hands the budget to pymoo

    def steps(self, search: Search) -> Iterator[Population]:
        from pymoo.core.problem import Problem as PymooProblem

        encoding = search.encoding
        width = len(search.problem.objectives)
        algorithm = self._sized(copy.deepcopy(self.algorithm))
        operators = operator_classes(algorithm)
        if width > 1 and "FitnessSurvival" in operators:
            raise InputError(
                f"{self.name} ranks plans by one objective, and {search.problem.name} has {width}; "
                "give it `survival=RankAndCrowding()`, or take NSGA2"
            )

        class Wrapped(PymooProblem):
            def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
                _genes, out["F"], violation = search.evaluate(_decode(encoding, x))
                if self.n_ieq_constr:
                    out["G"] = violation

        # Some algorithms refuse any constraint, so declare one only if the problem has any.
        constraints = int(search.problem.constrained)
        variables = {"n_var": encoding.size, "xl": encoding.lower, "xu": encoding.upper}
        if {"MixedVariableSampling", "MixedVariableMating"} & operators:
            variables = {"vars": _named_variables(encoding)}
        wrapped = Wrapped(n_obj=width, n_ieq_constr=constraints, **variables)
        seed = int(search.rng.integers(2**31))
        end = self._termination(algorithm, search.budget)
        algorithm.setup(wrapped, termination=end, seed=seed, verbose=False)
        while algorithm.has_next():
            algorithm.next()
            if algorithm.opt is None:
                raise InputError(f"{self.name} holds no plans")
            x, values, violation = algorithm.opt.get("X", "F", "CV")
            yield Population(_decode(encoding, x), values, violation[:, 0])

    def _termination(self, algorithm: Any, budget: int | None) -> Any:
        if budget:
            return "n_eval", budget
        own = algorithm.termination
        is_set = own is not None and "DefaultTermination" not in pymoo_classes(own)
        if is_set and isinstance(self.generations, _NotGiven):
            return own
        return "n_gen", int(self.generations)

    def _sized(self, algorithm: Any) -> Any:
        own = getattr(algorithm, "pop_size", None)
        if isinstance(self.population, _NotGiven) or self.population == own:
            return algorithm
        if own is None or {"MOEAD", "CTAEA"} & pymoo_classes(algorithm):
            raise InputError(f"{self.name} takes no `population`; its own arguments decide that")
        if getattr(algorithm, "n_offsprings", None) == own:
            algorithm.n_offsprings = self.population
        algorithm.pop_size = self.population
        return algorithm


def pymoo_classes(thing: object) -> set[str]:
    """The names of pymoo's classes that it is an instance of. They need no import of pymoo."""
    return {kind.__name__ for kind in type(thing).__mro__ if kind.__module__.startswith("pymoo.")}


def operator_classes(algorithm: object) -> set[str]:
    """Those of a pymoo algorithm's sampling, mating, crossover and survival."""
    mating = getattr(algorithm, "mating", None)
    operators = [
        getattr(getattr(algorithm, "initialization", None), "sampling", None),
        mating,
        getattr(mating, "crossover", None),
        getattr(algorithm, "survival", None),
    ]
    return {name for operator in operators for name in pymoo_classes(operator)}


def _named_variables(encoding: Encoding) -> dict[str, Any]:
    """For pymoo's mixed-variable operators: x0, x1, ..., with an order's as reals to be ranked."""
    from pymoo.core import variable

    found = []
    for part in encoding.parts:
        for low, high in zip(part.lower.tolist(), part.upper.tolist(), strict=True):
            if isinstance(part, Choice) or low == high:  # its mutation divides by the range
                found.append(variable.Choice(options=np.arange(low, high + 1)))
            elif isinstance(part, Integer):
                found.append(variable.Integer(bounds=(low, high)))
            else:
                found.append(variable.Real(bounds=(low, high)))
    return {f"x{number}": own for number, own in enumerate(found)}


def _decode(encoding: Encoding, x: Array) -> Array:
    if len(x) and isinstance(x[0], dict):
        x = np.array([[plan[f"x{number}"] for number in range(encoding.size)] for plan in x])
    x = np.asarray(x, float)
    if isinstance(encoding, Mixed):
        return np.hstack([_decode(part, x[:, place]) for part, place in encoding.columns()])
    if isinstance(encoding, Permutation):
        return np.argsort(np.argsort(x, axis=1, kind="stable"), axis=1)
    rounded = x if isinstance(encoding, Real) else np.rint(x)
    return np.ascontiguousarray(rounded.clip(encoding.lower, encoding.upper), encoding.dtype)
