"""`repro run` from start to finish, with one worker and with two. One run each: they take minutes."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from benchmarks.timing import print_table
from repro.resources import papers


def run(*arguments: str) -> tuple[float, float]:
    """Seconds, and the peak of the memory of all its processes together, in MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "repro", "run", *arguments, "--out", folder]
        began = time.perf_counter()
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        peak = 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.25)
        assert process.returncode == 0
        return time.perf_counter() - began, peak / 2**20


def main() -> None:
    run("--quick")  # compiles what is not yet compiled

    def row(paper: str) -> dict[str, object]:
        full, memory = run(paper, "--workers", "2")
        quick, _ = run(paper, "--quick")
        return {
            "paper": f"`{paper}`",
            "two workers": f"{full:.0f} s",
            "peak memory (MB)": f"{memory:.0f}",
            "`--quick`": f"{quick:.0f} s",
        }

    two, memory = run("--workers", "2")
    one, _ = run("--workers", "1")
    print(f"All four, two workers: {two:.0f} s and {memory:.0f} MB.")
    print(
        f"All four, one worker: {one:.0f} s, which is {one / two:.2f} times as long.\n", flush=True
    )
    print_table(map(row, papers()))
