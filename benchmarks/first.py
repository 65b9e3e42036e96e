"""A newcomer's first three solves, with nothing compiled, in turn with those of version 0.2."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import HIGHWAY, REPEATS, print_table, public_path

ROOT = Path(__file__).parents[1]
EARLIER = "153188f"
PUBLIC = ("inputs/dense/J5046_1_2obj.csv", "81__2000_activity.txt")


def cpu_seconds(clone: Path, files: list[Path], scratch: str) -> float:
    """Of `repro solve` on each file, with the kernels that are cached in `scratch`."""
    environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # a newcomer sets neither
        environment.pop(name, None)
    before = os.times()
    for file in files:
        command = [sys.executable, "-m", "repro", "solve", "schedule", str(file), "--out", scratch]
        subprocess.run(command, cwd=clone, env=environment, check=True, capture_output=True)
    after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def first_and_again(clone: Path, files: list[Path]) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as scratch:
        return cpu_seconds(clone, files, scratch), cpu_seconds(clone, files, scratch)


def main() -> None:
    files = [HIGHWAY, *filter(None, map(public_path, PUBLIC))]
    with tempfile.TemporaryDirectory() as earlier:
        archive = subprocess.check_output(["git", "archive", EARLIER], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", earlier], input=archive, check=True)
        clones = ROOT, Path(earlier)
        for clone in clones:  # as pip does
            compileall.compile_dir(clone / "repro", quiet=1)
        pairs = [
            [first_and_again(clone, files) for clone in clones] for _ in range(2 * REPEATS - 1)
        ]
    rows = []
    for n, when in enumerate(("nothing compiled", "afterwards")):
        ours, theirs = ([pair[side][n] for pair in pairs] for side in range(2))
        shares = [own / other for own, other in zip(ours, theirs, strict=True)]
        rows.append(
            {
                "kernels": when,
                "ours": f"{statistics.median(ours):.1f} s",
                "version 0.2": f"{statistics.median(theirs):.1f} s",
                "share": f"{statistics.median(shares):.0%}",
                "range": f"{min(shares):.0%} to {max(shares):.0%}",
            }
        )
    print_table(rows)
