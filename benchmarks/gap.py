"""What a minute gives on the largest public networks with three objectives."""

import time

import repro
from benchmarks import networks
from benchmarks.dense import LARGE, public
from benchmarks.timing import print_table, seconds, timed

TIME_LIMIT = 60


def row(schedule: repro.Schedule) -> dict[str, object]:
    spent, front = timed(lambda: repro.solve(schedule, time_limit=TIME_LIMIT), time.process_time)
    gap = "proven" if front.exact else "unknown" if front.gap is None else f"{front.gap:.2%}"
    return {"network": schedule.name, "points": len(front), "CPU time": seconds(spent), "gap": gap}


def main() -> None:
    repro.solve(networks.tangled(30, seed=2, amounts=2))  # loads or compiles the kernels
    print_table(map(row, public(LARGE, 3)))
