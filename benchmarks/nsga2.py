"""Our NSGA-II against pymoo's and pygmo's, with the same objective and budget."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

import repro
from benchmarks.peers import pygmo_nsga2, pymoo_nsga2
from benchmarks.timing import REPEATS, highway, print_table, seconds, timed
from repro.core.jit import Array
from repro.exact.allocation import relaxed_front
from repro.resources import DATA
from repro.study.indicators import REFERENCE_POINT, Scale, hypervolume


def race(
    runners: Mapping[str, Callable[[int], Array]],
    seeds: int,
    quality: Callable[[Array], float],
    per: int,
) -> Iterator[dict[str, object]]:
    """Seed by seed in turn, so that a noisy spell slows everyone. The first runner is ours."""
    for run in runners.values():
        run(0)
    results = [
        [timed(partial(run, seed)) for run in runners.values()] for seed in range(1, seeds + 1)
    ]
    times = np.median([[time for time, _ in row] for row in results], axis=0)
    scores = np.median([[quality(values) for _, values in row] for row in results], axis=0)
    for name, time, score in zip(runners, times, scores, strict=True):
        ratio = f"{time / times[0]:.1f}x"
        yield {
            "solver": name,
            "time": seconds(time / per),
            "ratio": ratio,
            "hypervolume": f"{score:.4f}",
        }


def campus() -> repro.Allocation:
    settings = {"years": 5, "annual_budget": 2e7, "area_limit": 9055, "operating_years": 9}
    read = repro.read(DATA / "campus_energy" / "facilities.csv", "allocation", **settings)
    garden, panel, heater = (replace(facility, annual_limit=967) for facility in read.facilities)
    heater = replace(heater, least_area=160, most_area=207)
    return repro.Allocation([garden, panel, heater], reading="recovered", **settings)


def main() -> None:
    road = highway()
    exact = repro.solve(road).values
    scale = Scale.of(exact)
    whole = hypervolume(scale(exact), REFERENCE_POINT)
    print("Highway, 100 x 150: medians of 30 seeds; hypervolume as a share of the exact front's.\n")
    runners = {
        "ours": lambda seed: repro.NSGA2(population=100, generations=150).run(road, seed).values,
        "pymoo": lambda seed: pymoo_nsga2(road, 100, ("n_gen", 150), seed),
        "pymoo, uniform crossover": lambda seed: pymoo_nsga2(
            road, 100, ("n_gen", 150), seed, uniform=True
        ),
        "pygmo": lambda seed: pygmo_nsga2(road, 100, 150, seed),
    }
    print_table(
        race(runners, 30, lambda values: hypervolume(scale(values), REFERENCE_POINT) / whole, 1)
    )

    roofs, generations = campus(), 100
    scale = Scale.of(relaxed_front(roofs).values)
    ours = repro.NSGA2(population=3400, generations=generations, crossover=0.85, mutation=0.05)
    print(
        f"Campus scenario III, 3,400 x {generations}: medians of {REPEATS} seeds, per generation.\n"
    )
    runners = {
        "ours": lambda seed: ours.run(roofs, seed).values,
        "pymoo": lambda seed: pymoo_nsga2(roofs, 3400, ("n_gen", generations), seed, 0.85, 0.05),
    }
    print_table(
        race(
            runners,
            REPEATS,
            lambda values: hypervolume(scale(values), REFERENCE_POINT),
            generations,
        )
    )
