"""A newcomer's first three solves, with nothing compiled, and the same three again."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.timing import HIGHWAY, print_table, public_path

ROOT = Path(__file__).parents[1]
RUNS = 9
PUBLIC = ("inputs/dense/J5046_1_2obj.csv", "81__2000_activity.txt")


def cpu_seconds(file: Path, scratch: str) -> float:
    """Of `repro solve`, with the kernels that are cached in `scratch`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # a newcomer sets neither
        environment.pop(name, None)
    command = [sys.executable, "-m", "repro", "solve", "schedule", str(file), "--out", scratch]
    before = os.times()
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
            first.append([cpu_seconds(file, scratch) for file in files])
            again.append([cpu_seconds(file, scratch) for file in files])

    def row(kernels: str, runs: list[list[float]]) -> dict[str, object]:
        seconds = pd.DataFrame(runs, columns=[file.stem for file in files])
        seconds["together"] = seconds.sum(axis=1)
        return {"kernels": kernels} | seconds.median().map("{:.1f} s".format).to_dict()

    print_table([row("nothing compiled", first), row("afterwards", again)])
