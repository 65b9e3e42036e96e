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
        command, peak = [sys.executable, "-m", "repro", "run", *arguments, "--out", folder], 0
        began, process = time.perf_counter(), psutil.Popen(command, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, sum(p.memory_info().rss for p in (process, *process.children(True)))
                )
            time.sleep(0.25)
        assert process.returncode == 0
        return time.perf_counter() - began, peak / 2**20


def main() -> None:
    run("--quick")  # compiles what is not yet compiled

    def row(paper: str) -> dict[str, object]:
        (time, memory), (quick, _) = run(paper, "--workers", "2"), run(paper, "--quick")
        return {
            "paper": f"`{paper}`",
            "two workers": f"{time:.0f} s",
            "peak memory (MB)": f"{memory:.0f}",
            "`--quick`": f"{quick:.0f} s",
        }

    (two, memory), (one, _) = run("--workers", "2"), run("--workers", "1")
    print(f"All four, two workers: {two:.0f} s and {memory:.0f} MB.")
    print(
        f"All four, one worker: {one:.0f} s, which is {one / two:.2f} times as long.\n", flush=True
    )
    print_table(map(row, papers()))
