"""The solvers by name, and other people's solvers made to look like ours."""

from collections.abc import Callable
from functools import partial

from repro.core import InputError
from repro.core.checks import check_choice
from repro.solvers.adapters import FunctionSolver, Pymoo
from repro.solvers.base import Solver
from repro.solvers.emogoa import EMOGOA
from repro.solvers.moalo import MOALO
from repro.solvers.moda import MODA
from repro.solvers.mode import MODE
from repro.solvers.mogoa import MOGOA
from repro.solvers.mopso import MOPSO
from repro.solvers.mosgo import MOSGO
from repro.solvers.mosma import MOSMA
from repro.solvers.nnr_ga import NNRGA
from repro.solvers.nsga2 import NSGA2
from repro.solvers.random_search import RandomSearch
from repro.solvers.vega import VEGA
from repro.solvers.weight_sets import WeightSets

SOLVERS: dict[str, Callable[[], Solver]] = {
    "nsga2": NSGA2,
    "emogoa": EMOGOA,
    "mogoa": MOGOA,
    "moda": MODA,
    "moalo": MOALO,
    "mosma": MOSMA,
    "mopso": MOPSO,
    "mosgo": MOSGO,
    "mode": MODE,
    "vega1": partial(VEGA, strategy=1),
    "vega2": partial(VEGA, strategy=2),
    "nnr-ga": NNRGA,
    "weight-sets": WeightSets,
    "random": RandomSearch,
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
