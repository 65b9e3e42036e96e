"""NSGA-II in pymoo and pygmo, on our compiled objectives. Each returns its feasible values."""

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from repro import Problem
from repro.core.jit import Array


def pymoo_nsga2(
    problem: Problem,
    population: int,
    until: tuple[str, float],
    seed: int,
    crossover: float = 0.9,
    mutation: float | None = None,
    uniform: bool = False,
) -> Array:
    """With the operators of pymoo's guide for whole numbers, or with `uniform` crossover as ours."""
    encoding = problem.encoding

    class Wrapped(PymooProblem):
        def _evaluate(self, x: Array, out: dict[str, Array], *_: object, **__: object) -> None:
            out["F"], violation = problem.evaluate(np.ascontiguousarray(x, np.int64))
            if problem.constrained:
                out["G"] = violation

    sizes = encoding.size, len(problem.objectives), int(problem.constrained)
    index = 3 if encoding.upper.max() < 10 else 15  # with few options, only wide steps move a gene
    rounded = {"vtype": float, "repair": RoundingRepair(), "eta": index}
    algorithm = NSGA2(
        pop_size=population,
        sampling=IntegerRandomSampling(),
        crossover=UX(prob=crossover) if uniform else SBX(prob=crossover, **rounded),
        mutation=PM(prob=1, prob_var=mutation, **rounded),
        eliminate_duplicates=False,
    )
    wrapped = Wrapped(*sizes, xl=encoding.lower, xu=encoding.upper, vtype=int)
    values, violation = minimize(wrapped, algorithm, until, seed=seed).pop.get("F", "CV")
    return values[violation[:, 0] <= 0]


class _Batch:
    """pygmo refuses a variable with one value, so those are left out."""

    def __init__(self, problem: Problem) -> None:
        self.evaluate, self.width = problem.evaluate, len(problem.objectives)
        self.free = problem.encoding.upper > 0
        self.upper = problem.encoding.upper[self.free]

    def __deepcopy__(self, _: object) -> "_Batch":
        return self

    def fitness(self, x: Array) -> Array:
        return self.batch_fitness(x)

    def batch_fitness(self, x: Array) -> Array:
        genes = np.zeros((len(x) // len(self.upper), len(self.free)), np.int64)
        genes[:, self.free] = x.reshape(len(genes), -1)
        return self.evaluate(genes)[0].ravel()

    def get_bounds(self) -> tuple[Array, Array]:
        return 0 * self.upper, self.upper

    def get_nobj(self) -> int:
        return self.width

    def get_nix(self) -> int:
        return len(self.upper)


def pygmo_nsga2(problem: Problem, population: int, generations: int, seed: int) -> Array:
    batch = pygmo.bfe(pygmo.member_bfe())
    method = pygmo.nsga2(gen=generations - 1, cr=0.9, m=1 / problem.encoding.size, seed=seed)
    method.set_bfe(batch)
    first = pygmo.population(pygmo.problem(_Batch(problem)), population, b=batch, seed=seed)
    return pygmo.algorithm(method).evolve(first).get_f()
