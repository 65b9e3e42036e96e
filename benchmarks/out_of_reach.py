"""The default method where no proof is possible, against pymoo's NSGA-II for the same time."""

import statistics
from functools import partial

import numpy as np

import repro
from benchmarks import networks
from benchmarks.peers import pymoo_nsga2
from benchmarks.timing import REPEATS, print_table, seconds, timed
from repro.study.reference import Reference

TIME_LIMIT = 4


def race(size: int) -> dict[str, object]:
    schedule = networks.dense(size, seed=size)
    runs = [
        timed(partial(repro.solve, schedule, seed=seed, time_limit=TIME_LIMIT))
        for seed in range(REPEATS)
    ]
    time = statistics.median(time for time, _ in runs)
    ours = [front.values for _, front in runs]
    theirs = [
        pymoo_nsga2(schedule, 100, ("time", time), seed, uniform=True) for seed in range(REPEATS)
    ]
    score = Reference.pooled(schedule, ours + theirs).score
    least = [sum(min(o.amounts[n] for o in a.options) for a in schedule.activities) for n in (0, 1)]
    row: dict[str, object] = {"activities": size, "time": seconds(time)}
    for name, sets in {"ours": ours, "pymoo": theirs}.items():
        row[f"{name}: hypervolume"] = (
            f"{statistics.median(score(values)['hv_share'] for values in sets):.3f}"
        )
        reached = sum(np.array_equal(values.min(axis=0)[1:], least) for values in sets)
        row[f"{name}: true best cost and CO2"] = f"{reached} of {REPEATS}"
    return row


def main() -> None:
    repro.solve(networks.dense(100, 0), seed=0)  # loads or compiles the kernels
    print("Hypervolume as a share of the best points of all runs; medians of five seeds.\n")
    print_table(race(size) for size in (100, 300, 1000))
