"""Other people's solvers, with their evaluations counted and their plans checked."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Problem
from repro.core.encodings import Encoding, Mixed, Permutation, Real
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
        problem, counted = search.problem, copy.copy(search.problem)
        level, seen = search.record is not None, set[bytes]()

        def evaluate(genes: Array) -> tuple[Array, Array]:
            genes = search.encoding.checked(genes, self.name)
            if level:
                seen.update(map(bytes, genes))
            return search.evaluate(genes)[1:]

        vars(counted).update(evaluate=evaluate, evaluation_budget=search.budget)
        found = self.function(counted, search.rng)
        if isinstance(found, pd.DataFrame):
            found = [problem.genes(plan) for plan in found.to_dict("records")]
        genes = search.encoding.checked(found, self.name)
        # On a level footing, plans that it returns untried are paid for like any others.
        if level and (untried := [plan for plan in genes if bytes(plan) not in seen]):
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
    generations, label
        The length of a run, and the solver's name in tables.

    Raises
    ------
    InputError
        On running, if `population` is given to an algorithm whose reference directions fix it.
    """

    algorithm: Any
    population: int = _NotGiven(Solver.population)

    takes_mixed = True

    @property
    def name(self) -> str:
        return self.label or f"pymoo {type(self.algorithm).__name__}"

    def for_budget(self, problem: Problem, evaluations: int) -> Solver:
        return self  # `steps` hands the budget to pymoo

    def steps(self, search: Search) -> Iterator[Population]:
        from pymoo.core.problem import Problem as PymooProblem

        encoding, width = search.encoding, len(search.problem.objectives)
        algorithm = self._sized(copy.deepcopy(self.algorithm))

        class Wrapped(PymooProblem):
            def _evaluate(self, x: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
                _genes, out["F"], violation = search.evaluate(_decode(encoding, x))
                if self.n_ieq_constr:
                    out["G"] = violation

        # Some algorithms refuse any constraint, so declare one only if the problem has any.
        constraints = int(search.problem.constrained)
        wrapped = Wrapped(encoding.size, width, constraints, xl=encoding.lower, xu=encoding.upper)
        seed = int(search.rng.integers(2**31))
        end = ("n_eval", search.budget) if search.budget else ("n_gen", self.generations)
        algorithm.setup(wrapped, termination=end, seed=seed, verbose=False)
        while algorithm.has_next():
            algorithm.next()
            if algorithm.opt is None:
                raise InputError(f"{self.name} holds no plans")
            x, values, violation = algorithm.opt.get("X", "F", "CV")
            yield Population(_decode(encoding, x), values, violation[:, 0])

    def _sized(self, algorithm: Any) -> Any:
        own = getattr(algorithm, "pop_size", None)
        if isinstance(self.population, _NotGiven) or self.population == own:
            return algorithm
        if own is None or {"MOEAD", "CTAEA"} & {kind.__name__ for kind in type(algorithm).__mro__}:
            raise InputError(f"{self.name} takes no `population`; its own arguments decide that")
        if getattr(algorithm, "n_offsprings", None) == own:
            algorithm.n_offsprings = self.population
        algorithm.pop_size = self.population
        return algorithm


def _decode(encoding: Encoding, x: Array) -> Array:
    x = np.asarray(x, float)
    if isinstance(encoding, Mixed):
        return np.hstack([_decode(part, x[:, place]) for part, place in encoding.columns()])
    if isinstance(encoding, Permutation):
        return np.argsort(np.argsort(x, axis=1, kind="stable"), axis=1)
    rounded = x if isinstance(encoding, Real) else np.rint(x)
    return np.ascontiguousarray(rounded.clip(encoding.lower, encoding.upper), encoding.dtype)
