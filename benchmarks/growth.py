"""Time and memory at ten times the population, the activities and the runs. Linux only."""

import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import repro
from benchmarks import networks
from benchmarks.timing import highway, median_time, print_table, seconds
from repro.core.seeds import generator

Work = Callable[[], object]


def population(size: int) -> Work:
    problem = highway()
    return lambda: repro.NSGA2(population=size).run(problem)


def runs(count: int) -> Work:
    problem = highway()
    return lambda: repro.compare(problem, [repro.NSGA2()], runs=count).summary()


def read(schedule: repro.Schedule) -> Work:
    lines = ["activity,predecessors,duration,cost"]
    for a in schedule.activities:
        before = ";".join(link.predecessor for link in a.links)
        lines += [f"{a.id},{before},{o.duration},{o.amounts[0]}" for o in a.options]
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "big.csv").write_text("\n".join(lines), "utf-8")
    return lambda: repro.read(Path(folder.name, "big.csv"))


def evaluate(schedule: repro.Schedule) -> Work:
    genes = schedule.encoding.sample(generator(1), 100)
    return lambda: schedule.evaluate(genes)


def chain(size: int) -> repro.Schedule:
    return networks.chains(size, 1, 0, seed=1)


CASES: dict[str, tuple[int, Callable[[int], Work]]] = {
    "NSGA-II on the highway, population": (100, population),
    "`compare` on the highway, runs": (30, runs),
    "read a dense network, activities": (2000, lambda n: read(networks.dense(n, 1))),
    "read one chain, activities": (2000, lambda n: read(chain(n))),
    "evaluate 100 plans of a dense network, activities": (
        2000,
        lambda n: evaluate(networks.dense(n, 1)),
    ),
    "evaluate 100 plans of one chain, activities": (2000, lambda n: evaluate(chain(n))),
    "exact front of one chain, activities": (
        100,
        lambda n: partial(repro.solve, chain(n), "exact"),
    ),
}


def measure(case: str, size: int) -> tuple[float, float]:
    time = median_time(CASES[case][1](size))[0]
    # getrusage would give the parent's peak if that is higher.
    peak = Path("/proc/self/status").read_text("utf-8").partition("VmHWM:")[2].split()[0]
    return time, int(peak) / 1024


def main() -> None:
    def row(case: str, size: int) -> dict[str, object]:
        # A process for each measurement, so that its peak memory is its own.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            (small, low), (large, high) = pool.map(measure, [case] * 2, [size, 10 * size])
        return {
            "work": f"{case} {size:,} → {10 * size:,}",
            "time": f"{seconds(small)} → {seconds(large)}",
            "ratio": f"{large / small:.1f}x",
            "peak memory (MB)": f"{low:.0f} → {high:.0f}",
        }

    print_table(row(case, size) for case, (size, _) in CASES.items())
