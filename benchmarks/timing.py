"""What the benchmarks share."""

import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

import repro
from repro.resources import DATA

Result = TypeVar("Result")
REPEATS = 5
HIGHWAY = DATA / "time_cost_carbon" / "highway_29.csv"


def timed(
    work: Callable[[], Result], clock: Callable[[], float] = time.perf_counter
) -> tuple[float, Result]:
    began = clock()
    result = work()
    return clock() - began, result


def median_time(work: Callable[[], Result], repeats: int = REPEATS) -> tuple[float, Result]:
    """After one call that is not counted, which loads or compiles the kernels."""
    result = work()
    return statistics.median(timed(work)[0] for _ in range(repeats)), result


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    for n, row in enumerate(rows):
        if not n:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()


def seconds(value: float) -> str:
    if value < 0.9995:
        return f"{value * 1000:.3g} ms"
    if value < 100:
        return f"{value:.3g} s"
    return f"{value:,.0f} s"


def highway() -> repro.Problem:
    return repro.read(HIGHWAY)


def public_path(name: str) -> Path | None:
    folder = os.environ.get("REPRO_PUBLIC_FILES")
    if folder and (path := next(Path(folder).rglob(name), None)):
        return path.resolve()
    print(f"Skipping {name}: set REPRO_PUBLIC_FILES to a folder that holds it.")
    return None


def public_file(name: str) -> repro.Problem | None:
    path = public_path(name)
    return repro.read(path) if path else None
