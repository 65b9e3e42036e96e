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
    rows, totals = [], [0.0, 0.0, 0.0]
    for paper in papers():
        (two, memory), (one, _), (quick, _) = (
            run(paper, *more) for more in (["--workers", "2"], ["--workers", "1"], ["--quick"])
        )
        totals = [total + part for total, part in zip(totals, (two, one, quick), strict=True)]
        rows.append((f"`{paper}`", two, one, quick, f"{memory:.0f}"))
    print_table(
        {
            "paper": name,
            "two workers": f"{two:.0f} s",
            "one worker": f"{one:.0f} s",
            "ratio": f"{one / two:.2f}x",
            "`--quick`": f"{quick:.0f} s",
            "peak memory (MB)": memory,
        }
        for name, two, one, quick, memory in [*rows, ("all four", *totals, "")]
    )
