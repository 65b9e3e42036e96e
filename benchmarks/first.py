"""A newcomer's first three solves, with nothing compiled, and the same three again."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import HIGHWAY, print_table, public_path

ROOT = Path(__file__).parents[1]
RUNS = 9
PUBLIC = ("inputs/dense/J5046_1_2obj.csv", "81__2000_activity.txt")


def cpu_seconds(files: list[Path], scratch: str) -> float:
    """Of `repro solve` on each file, with the kernels that are cached in `scratch`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # a newcomer sets neither
        environment.pop(name, None)
    before = os.times()
    for file in files:
        command = [sys.executable, "-m", "repro", "solve", "schedule", str(file), "--out", scratch]
        subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True)
    after = os.times()
    user = after.children_user - before.children_user
    system = after.children_system - before.children_system
    return user + system


def main() -> None:
    files = [HIGHWAY, *filter(None, map(public_path, PUBLIC))]
    compileall.compile_dir(ROOT / "repro", quiet=1)  # as pip does
    first, again = [], []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory() as scratch:
            first.append(cpu_seconds(files, scratch))
            again.append(cpu_seconds(files, scratch))
    print_table(
        {"kernels": when, "CPU time": f"{statistics.median(times):.1f} s"}
        for when, times in {"nothing compiled": first, "afterwards": again}.items()
    )
