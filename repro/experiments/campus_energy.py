"""The three scenarios of Yang et al. (2016): NSGA-II shares out a campus's roofs.

The settings are in data/campus_energy/paper.toml, and arrive here as `given`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from repro.core import Front, InputError, Problem, generator
from repro.exact.allocation import relaxed_front
from repro.exact.corners import Polyhedron
from repro.exact.even_points import even_points
from repro.experiments.experiment import Experiment
from repro.models.allocation import GOALS, Allocation, Facility
from repro.resources import DATA
from repro.solvers.base import Search, Solver
from repro.solvers.nsga2 import NSGA2
from repro.study import indicators
from repro.study.compare import Run
from repro.study.parallel import run_all
from repro.study.reference import Reference
from repro.study.scores import Score
from repro.tools.readers.read import read

FACILITIES = DATA / "campus_energy" / "facilities.csv"
YEARS = 5
SNAPSHOTS = 30
_REFERENCE_STEP = {2: 1 / 4000, 3: 1 / 400}  # of the front's range, by the number of objectives


def campus(
    given: Mapping[str, Any],
    goals: Sequence[str] = GOALS,
    operating_years: int = 9,
    inflow_factor: float = 1,
    facilities: Sequence[Facility] | None = None,
    name: str = "campus",
) -> Allocation:
    """The model with the `given` limits. The last of the facilities is the water heater."""
    least, most = given["heater_least"], given["heater_most"]
    if most < least:
        raise InputError(f"heater_most must be at least {least}, not {most}")
    if facilities is None:
        listed: Any = read(
            FACILITIES, model="allocation", years=YEARS, annual_budget=given["annual_budget"]
        )
        facilities = listed.facilities
    limited = [replace(facility, annual_limit=given["annual_limit"]) for facility in facilities]
    limited[-1] = replace(limited[-1], least_area=least, most_area=most)
    return Allocation(
        limited,
        years=YEARS,
        annual_budget=given["annual_budget"],
        area_limit=given["area_limit"],
        operating_years=operating_years,
        objectives=goals,
        inflow_factor=inflow_factor,
        reading=given["reading"],
        discounted_budget=given["discounted_budget"],
        name=name,
    )


def campus_1(given: dict[str, Any]) -> Experiment:
    cases = [
        campus(given, ["cost", "co2"], operating_years=years, name=f"I, {years} years")
        for years in (4, 9)
    ]
    about = "Scenario I of Yang et al. (2016), cost against CO2: Table 2 and Figure 5."
    solver = _nsga2(given, given["population"], given["generations"])
    return Scenario.of("campus_1", about, cases, solver, given)


def campus_2(given: dict[str, Any]) -> Experiment:
    cases = [
        campus(given, ["return", "co2"], inflow_factor=factor, name=f"II, {factor:.0%}")
        for factor in (0.95, 1, 1.2)
    ]
    about = "Scenario II of Yang et al. (2016), return against CO2: Table 3 and Figure 6."
    solver = _nsga2(given, given["population"], given["generations"])
    return Scenario.of("campus_2", about, cases, solver, given)


def campus_3(given: dict[str, Any]) -> Experiment:
    about = (
        "Scenario III of Yang et al. (2016), all three objectives: Table 4 and Figure 7. To lower "
        "its budget for all solvers alike, set large_generations, or call run(evaluations=...)."
    )
    solver = _nsga2(given, given["large_population"], given["large_generations"])
    return LargeScenario.of("campus_3", about, [campus(given, name="III")], solver, given)


def _nsga2(given: Mapping[str, Any], population: int, generations: int) -> NSGA2:
    return NSGA2(
        population=population,
        generations=generations,
        crossover=given["crossover"],
        mutation=given["mutation"],
        crossover_index=given["crossover_index"],
        mutation_index=given["mutation_index"],
        bounded=given["bounded"],
    )


class Scenario(Experiment):
    """One scenario's cases, each scored against its exact front."""

    @classmethod
    def of(
        cls, name: str, about: str, cases: list[Allocation], solver: Solver, given: dict[str, Any]
    ) -> Experiment:
        return cls(
            name=name,
            about=about,
            problems={case.name: case for case in cases},
            solvers={solver.name: solver},
            scores={
                "HV": Score(_hypervolume_share, worst=0),
                "mean depth": Score(lambda run: _depths(run).mean(), lower_is_better=True),
                "greatest depth": Score(lambda run: _depths(run).max(), lower_is_better=True),
                "worst corner": Score(_worst_corner, lower_is_better=True),
            },
            budgets={case.name: solver.population * solver.generations for case in cases},
            runs=given["runs"],
            seed=given["seed"],
            parameters=given,
        )

    def campus(
        self,
        goals: Sequence[str] = GOALS,
        *,
        operating_years: int = 9,
        inflow_factor: float = 1,
        facilities: Sequence[Facility] | None = None,
        **changes: Any,
    ) -> Allocation:
        """This experiment's campus in another case, or with `changes` to its `parameters`."""
        if unknown := [name for name in changes if name not in self.parameters]:
            raise InputError(f"{self.name} has no parameter {unknown[0]!r}")
        return campus(self.parameters | changes, goals, operating_years, inflow_factor, facilities)

    @property
    def exact_fronts(self) -> dict[str, Polyhedron]:
        """What `relaxed_front` gives for each problem, by the problem's name."""
        return {name: _exact_front(problem) for name, problem in self.problems.items()}

    def find_references(self, problems: Sequence[Problem]) -> list[Reference]:
        return [_reference(problem) for problem in problems]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LargeScenario(Scenario):
    """Its run is too long to repeat, so it keeps snapshots on the way."""

    _snapshots: dict[Run, list[Front]] = field(default_factory=dict)

    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        run = super().plan(problem, solver, number, is_added)
        # The paper makes one run, which needs nothing to tell it from others.
        return run._replace(seed=self.seed) if number == 0 and not is_added else run

    def snapshots(self) -> list[Front]:
        """The fronts that the first solver's first run holds in its second half, up to its result."""
        problem = next(iter(self.problems))
        solver = next(iter(self.solvers.values()))
        run = self.plan(problem, solver, 0, is_added=False)
        if run not in self._snapshots:
            self._fronts([run], self.parallel)
        return self._snapshots[run]

    def _execute(self, runs: list[Run], parallel: Mapping[str, Any]) -> list[Front]:
        watched = [run for run in runs if _is_watched(run)]
        taken = run_all(_take_snapshots, [(run,) for run in watched], **parallel)
        self._snapshots.update(zip(watched, taken, strict=True))
        others = iter(super()._execute([run for run in runs if not _is_watched(run)], parallel))
        return [self._snapshots[run][-1] if _is_watched(run) else next(others) for run in runs]


def _is_watched(run: Run) -> bool:
    """Whether it is NSGA-II, and runs for its own generations, as in the paper."""
    return type(run.solver) is NSGA2 and run.evaluations is None and run.keep == "result"


def _take_snapshots(run: Run) -> list[Front]:
    last = run.solver.generations
    wanted = set(np.linspace(last / 2, last, SNAPSHOTS).round())
    search = Search(run.problem, generator(run.seed))
    fronts = []
    for generation, held in enumerate(run.solver.steps(search), start=1):
        if generation in wanted:
            spent = search.evaluations
            fronts.append(Front.of(run.problem, held.genes, run.solver.name, evaluations=spent))
    return fronts


@lru_cache(maxsize=16)
def _exact_front(problem: Allocation) -> Polyhedron:
    return relaxed_front(problem)


@lru_cache(maxsize=16)
def _reference(problem: Allocation) -> Reference:
    points = even_points(_exact_front(problem), _REFERENCE_STEP[len(problem.objectives)])
    kind = "the exact front for fractional areas, sampled evenly"
    return Reference(problem, points, kind, exact=True)


def _hypervolume_share(run: Front) -> float:
    return _reference(run.problem).score(run.values, ["hv_share"])["hv_share"]


def _depths(run: Front) -> np.ndarray:
    """How much each plan could gain in all objectives at once, in percent of the front's range."""
    return 100 * _exact_front(run.problem).depth(run.values)


def _worst_corner(run: Front) -> float:
    """From the corner that the run misses most to its nearest plan, likewise in percent."""
    exact = _exact_front(run.problem)
    return 100 * indicators.distances(exact.values / exact.span, run.values / exact.span).max()
