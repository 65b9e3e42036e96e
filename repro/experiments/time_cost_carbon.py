"""The two experiments of Pham et al. (2023): six swarms on a highway, and on test functions.

The settings are in data/time_cost_carbon/paper.toml, and arrive here as `given`.
"""

from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Front, InputError, Problem
from repro.core.checks import check_choice
from repro.experiments.experiment import Experiment
from repro.models.mmf import MMF
from repro.models.schedule import Schedule
from repro.resources import DATA
from repro.solvers.base import Solver
from repro.solvers.emogoa import EMOGOA
from repro.solvers.moalo import MOALO
from repro.solvers.moda import MODA
from repro.solvers.mode import MODE
from repro.solvers.mogoa import MOGOA
from repro.solvers.mopso import MOPSO
from repro.solvers.mosgo import MOSGO
from repro.solvers.mosma import MOSMA
from repro.study import indicators
from repro.study.compare import Run
from repro.study.scores import Score
from repro.study.solve import solve
from repro.tools.readers.read import read

FOLDER = DATA / "time_cost_carbon"


def swarms(given: dict[str, Any], population: int, iterations: int) -> dict[str, Solver]:
    """The six algorithms that the authors ran, with the settings of Table 4."""

    def chosen(*names: str) -> dict[str, Any]:
        """An empty word leaves a choice to `rules`."""
        return {name: given[name] for name in names if given[name] != ""}

    size = {"population": population, "generations": iterations, **chosen("decoding")}
    archived = size | chosen("archive", "pruning", "rules")
    hopping = archived | chosen("distance", "c_max", "c_min")
    additions = chosen("tournament_size", "copy_rule", "copy_probability", "opposition_tie")
    particles = size | chosen("archive", "c1", "c2", "w_min", "w_max")
    return {
        "eMOGOA": EMOGOA(**hopping, **additions),
        "MOGOA": MOGOA(**hopping),
        "MODA": MODA(**archived, beta=given["beta"]),
        "MOALO": MOALO(**archived, **chosen("trap")),
        "MOSMA": MOSMA(**size, z=given["z"], rules=given["mosma_rules"] or given["rules"]),
        "MOPSO": MOPSO(**particles, pruning=given["mopso_pruning"] or given["pruning"]),
    }


class OnHighway(Experiment):
    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        # Naming what a swarm spends anyway makes its run leave a trace, for Figure 6.
        evaluations = self.budgets[problem] if is_added else _spent(solver)
        return Run(self.problems[problem], solver, (self.seed, solver.name, number), evaluations)


def _spent(solver: Solver) -> int:
    """eMOGOA and MOSGO evaluate two plans a head in each iteration after the first."""
    tries_two = isinstance(solver, MOSGO) or (isinstance(solver, EMOGOA) and solver.opposition)
    a_head = 2 if tries_two else 1
    return solver.population * (1 + a_head * (solver.generations - 1))


def highway(given: dict[str, Any]) -> Experiment:
    check_choice("mid_scale", given["mid_scale"], ("mixed", "exact", "run"))
    if given["project_file"]:
        exact = _readers_front(given["project_file"], given["indirect_cost"])
    else:
        exact = _papers_front(given["indirect_cost"])
    project = exact.problem
    size = {"population": given["population"], "generations": given["iterations"]}
    stand_ins = {
        "MOSGO": MOSGO(**size, decoding=given["decoding"]),
        "MODE": MODE(**size, decoding=given["decoding"]),
    }
    return OnHighway(
        name="highway",
        about="Tables 9 to 13 of Pham et al. (2023). Our MOSGO and MODE are generic stand-ins.",
        problems={project.name: project},
        solvers=swarms(given, given["population"], given["iterations"]) | stand_ins,
        scores=_table_13_scores(exact, given["mid_scale"]),
        budgets={project.name: given["population"] * given["iterations"]},
        runs=given["runs"],
        seed=given["seed"],
        parameters=given,
        _references={project: exact},
    )


@lru_cache(maxsize=8)  # a notebook sets the experiment up again for each reading
def _papers_front(indirect_cost: float) -> Front:
    found: Any = read(FOLDER / "highway_29.csv", model="schedule")
    units = {"cost": "USD", "co2": "kg"}
    project = Schedule(
        found.activities, found.amounts, indirect_cost=indirect_cost, units=units, name="highway"
    )
    return solve(project, "exact")


def _readers_front(file: str, indirect_cost: float) -> Front:
    """Of a reader's schedule, with its own names and units."""
    daily: Any = {"indirect_cost": indirect_cost} if indirect_cost else {}
    exact = solve(read(Path(file), model="schedule", **daily))
    if not exact.exact:
        raise InputError(f"the front of project_file could not be proven: {exact.note}")
    return exact


def _table_13_scores(exact: Front, mid_scale: str) -> dict[str, Score]:
    """The paper gives no scales. These come nearest to the sizes that it prints."""
    scorer = indicators.Scorer(exact.values)
    return {
        "DM": Score(_diversification, worst=0),
        "MID": Score(partial(_mean_ideal_distance, exact, mid_scale), lower_is_better=True),
        "SP": Score(lambda run: scorer(run.values, ["spread"])["spread"], lower_is_better=True),
        "HV": Score(lambda run: scorer(run.values, ["hv_share"])["hv_share"], worst=0),
    }


def _diversification(run: Front) -> float:
    """The diagonal of the plans' box: the duration as it is, and each sum in thousands."""
    points = run.objectives.to_numpy().copy()
    points[:, 1:] /= 1000
    return indicators.diversification(points)


def _mean_ideal_distance(exact: Front, scale: str, run: Front) -> float:
    """From the ideal point of one front, in units of the range of the same or the other."""
    ideal_of, range_of = {"mixed": (exact, run), "exact": (exact, exact), "run": (run, run)}[scale]
    ranges = np.ptp(range_of.values, axis=0)
    gaps = run.values - ideal_of.values.min(axis=0)
    return indicators.mean_ideal_distance(gaps / np.where(ranges > 0, ranges, np.nan))


class OnFunctions(Experiment):
    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        # A function and its twin `_l` differ only in their reference front, so they share a run.
        name = self.problems[problem].name.removesuffix("_l")
        twins = [function for function in self.problems.values() if function.name == name]
        function = twins[0] if twins else self.problems[problem]
        evaluations = self.budgets[problem] if is_added else None
        return Run(function, solver, (self.seed, name, solver.name, number), evaluations)


def cec2020(given: dict[str, Any]) -> Experiment:
    table_3 = pd.read_csv(FOLDER / "published" / "table_3.csv", index_col=0)
    names = table_3["name"].str.replace(r"_1$", "_l", regex=True)  # the letter, printed as a digit
    functions: dict[str, Problem] = {label: MMF(name) for label, name in names.items()}
    population = given["benchmark_population"]
    iterations = given["benchmark_iterations"]
    check_choice("igd_form", given["igd_form"], ("rss", "mean"))
    return OnFunctions(
        name="cec2020",
        about="Tables 5 to 7 of Pham et al. (2023).",
        problems=functions,
        # Real variables need no decoding, so every reading of it shares these runs.
        solvers=swarms(given | {"decoding": "floor"}, population, iterations),
        scores={"IGD": Score(partial(_igd, given["igd_form"]), lower_is_better=True)},
        budgets=dict.fromkeys(functions, population * iterations),
        runs=given["runs"],
        seed=given["seed"],
        parameters=given,
    )


def _igd(form: str, run: Front) -> float:
    reference = run.problem.reference_front()
    assert reference is not None
    return indicators.igd(run.values, reference, form)
