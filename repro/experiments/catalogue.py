"""`repro.experiment`: each of the papers' experiments by its name."""

from difflib import get_close_matches
from importlib import import_module
from os import PathLike, fspath
from typing import Any

from repro.core import InputError
from repro.core.checks import check_choice
from repro.experiments.experiment import Experiment
from repro.papers import parameters as notebook
from repro.papers.facts import read_facts
from repro.resources import DATA

# Each is a function of that name, in its paper's file.
PAPER_OF = {
    "highway": "time_cost_carbon",
    "cec2020": "time_cost_carbon",
    "risk": "risk_scheduling",
    "port": "port_planning",
    "campus_1": "campus_energy",
    "campus_2": "campus_energy",
    "campus_3": "campus_energy",
}
# Where an experiment's usual value is not its notebook's: scenario III is one very long run.
_OWN_DEFAULTS = {"campus_3": {"runs": 1}}


def experiment(name: str, **parameters: Any) -> Experiment:
    """One experiment of a paper, as its notebook runs it.

    Parameters
    ----------
    name
        "highway" and "cec2020" of Pham et al. (2023), "risk" of Kılıç (2003), "port" of Wang et al.
        (2018), or "campus_1", "campus_2" and "campus_3" of Yang et al. (2016).
    **parameters
        Those of the paper's notebook, such as `seed`, `runs` and `quick`. `quick=True` makes small
        each budget that you leave as it is.

    Returns
    -------
    Experiment
        Its problems, solvers and scores. Nothing is run until you call its `run`.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, or a value is of another type or out of range.

    Examples
    --------
    >>> highway = repro.experiment("highway", runs=2, iterations=5)
    >>> list(highway.scores), highway.budgets
    (['DM', 'MID', 'SP', 'HV'], {'highway': 500})
    >>> highway.run(add={"Mine": repro.NSGA2()}).by_run("HV").shape
    (2, 9)
    """
    check_choice("experiment", name, PAPER_OF)
    facts = read_facts(DATA / PAPER_OF[name])
    usual = notebook.COMMON | {"workers": 1} | notebook.OPTIONAL | facts.defaults
    for key in parameters:
        if key not in usual:
            close = get_close_matches(key, usual, 1) or usual
            raise InputError(f"{name} has no parameter {key!r}; try {', '.join(close)}")
    given = notebook.checked(usual, usual | {key: _plain(v) for key, v in parameters.items()})
    notebook.check_ranges(given, facts.least)
    if given["quick"]:
        given |= {key: small for key, small in facts.quick.items() if given[key] == usual[key]}
    given |= {key: own for key, own in _OWN_DEFAULTS.get(name, {}).items() if key not in parameters}
    return getattr(import_module(f"repro.experiments.{PAPER_OF[name]}"), name)(given)


def _plain(value: Any) -> Any:
    """What a notebook's parameter would be, from a path, a tuple or one of NumPy's values."""
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
