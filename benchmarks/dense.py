"""Exact fronts of public dense networks against whole sweeps, in CPU time.

Only the better peer counts, so HiGHS is stopped once it has taken longer than CP-SAT.
"""

import os
import statistics
import time
from collections.abc import Iterator

import numpy as np

import repro
from benchmarks import networks
from benchmarks.sweeps import CpSat, Highs
from benchmarks.timing import print_table, public_file, seconds, timed

SMALL = ("j3037", "j3046", "j3063")
MEDIUM = ("J5010", "J5046", "J5082")
LARGE = ("J10010", "J10046", "J10082")
MOST_SECONDS = float(os.environ.get("REPRO_PEER_SECONDS", "inf"))


def public(names: tuple[str, ...], objectives: int) -> Iterator[repro.Schedule]:
    return filter(None, (public_file(f"inputs/dense/{n}_1_{objectives}obj.csv") for n in names))


def race(
    schedule: repro.Schedule, peers: dict[str, type], ratios: list[float]
) -> dict[str, object]:
    ours, front = timed(lambda: repro.solve(schedule, "exact"), time.process_time)
    assert front.exact
    row = {"network": schedule.name, "points": len(front), "ours": seconds(ours)}
    times, finished = [], []
    for name, peer in peers.items():
        most = min([MOST_SECONDS, *finished])
        spent, points = timed(lambda p=peer, m=most: p(schedule).sweep(m), time.process_time)
        times.append(spent)
        row[name] = f"over {seconds(spent)}" if points is None else seconds(spent)
        if points is not None:
            finished.append(spent)
            if not np.array_equal(points, front.objectives):
                row[name] += ", another front"
    ratios.append(min(times) / ours)
    ratio = f"{ratios[-1]:.1f}x"
    return row | {"ratio": ratio if min(times) in finished else f"over {ratio}"}


def table(title: str, schedules: list[repro.Schedule], peers: dict[str, type]) -> None:
    ratios: list[float] = []
    print(f"{title}\n")
    print_table(race(schedule, peers, ratios) for schedule in schedules)
    if ratios:
        print(f"Geometric mean {statistics.geometric_mean(ratios):.1f}x.\n")


def main() -> None:
    repro.solve(networks.tangled(30, seed=2, amounts=2))  # loads or compiles the kernels
    both = {"CP-SAT": CpSat, "HiGHS": Highs}
    two = list(public(MEDIUM + LARGE, 2))
    table("Two objectives, 30 activities", list(public(SMALL, 2)), both)
    table("Two objectives, 50 and 100 activities", two, both)
    table("Three objectives", list(public(SMALL + MEDIUM, 3)), {"CP-SAT": CpSat})
    table("Two objectives, money", [networks.in_money(each, seed=1) for each in two], both)
