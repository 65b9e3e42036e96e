"""The solvers by name, and other people's solvers made to look like ours."""

from collections.abc import Callable
from functools import partial

import repro
from repro.core import InputError
from repro.core.checks import check_choice
from repro.solvers.adapters import FunctionSolver, Pymoo
from repro.solvers.base import Solver


def _make(public_name: str, **settings: object) -> Solver:
    """By way of `repro`, which loads a solver's file only when it is needed."""
    return getattr(repro, public_name)(**settings)


SOLVERS: dict[str, Callable[[], Solver]] = {
    "nsga2": partial(_make, "NSGA2"),
    "emogoa": partial(_make, "EMOGOA"),
    "mogoa": partial(_make, "MOGOA"),
    "moda": partial(_make, "MODA"),
    "moalo": partial(_make, "MOALO"),
    "mosma": partial(_make, "MOSMA"),
    "mopso": partial(_make, "MOPSO"),
    "mosgo": partial(_make, "MOSGO"),
    "mode": partial(_make, "MODE"),
    "vega1": partial(_make, "VEGA", strategy=1),
    "vega2": partial(_make, "VEGA", strategy=2),
    "nnr-ga": partial(_make, "NNRGA"),
    "weight-sets": partial(_make, "WeightSets"),
    "random": partial(_make, "RandomSearch"),
}


def as_solver(given: object) -> Solver:
    """From a solver, its name, a pymoo algorithm, or a function of a problem and a generator."""
    if isinstance(given, Solver):
        return given
    if isinstance(given, str):
        check_choice("a solver's name", given.lower(), SOLVERS)
        return SOLVERS[given.lower()]()
    if isinstance(given, type):
        raise InputError(f"{given.__name__} is a class; pass an instance, {given.__name__}()")
    if any(base.__module__.startswith("pymoo.") for base in type(given).__mro__):
        return Pymoo(algorithm=given)
    if callable(given):
        return FunctionSolver(function=given, label=getattr(given, "__name__", ""))
    raise InputError(f"{given!r} is neither a solver, a pymoo algorithm nor a function")
