"""`repro robustness`: each notebook again, with one seed or one open choice changed at a time."""

import hashlib
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, as_completed, wait
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

from joblib import cpu_count
from tqdm import tqdm

from repro import __version__
from repro.core import InputError
from repro.core.checks import check_count
from repro.papers.claims import MAIN_READING, Claim, read_claims, tally
from repro.papers.parameters import code_cells
from repro.report.files import new_folder
from repro.study.fingerprint import package_digest
from repro.tools.pages import robustness
from repro.tools.pages.index import write_index
from repro.tools.pages.robustness import DEFAULT
from repro.tools.running import runner
from repro.tools.running.sources import Source, find_sources

_FILES_PER_NOTEBOOK = 40  # about 31 are open while one runs
_OTHER_FILES = 50


def sweep_papers(names: Sequence[str], seeds: int, given: Mapping[str, str], out: Path) -> int:
    """The exit status is that of `repro run`; a verdict that turns is a result, not a failure."""
    check_count("--seeds", seeds)
    sources = find_sources(names, given, out)
    sweeps = [Sweep(source, seeds, out) for source in sources]
    runner.check_scheduler(given)
    with runner.claimed(out, sources):
        statuses = _run_variants(sweeps, given)
        if not statuses:
            for sweep in sweeps:
                runner.tidy(out, sweep.name, sweep.saved.name)
    tqdm.write(f"Open {out / 'index.html'}")
    return min(statuses, default=0)


def _run_variants(sweeps: Sequence["Sweep"], given: Mapping[str, str]) -> list[int]:
    """Returns a status for each variant that failed."""
    jobs = [(sweep, variant) for sweep in sweeps for variant in sweep.variants]
    # Defaults first, whose runs the choices use again; choices last, since they are the shortest.
    jobs.sort(key=lambda job: (job[1] != DEFAULT, "seed" not in job[0].variants[job[1]]))
    count, workers = _share_out(given, len(jobs))
    advice = "If stopped, repeat to resume."
    print(f"Running {len(jobs)} variants, {count} at a time. {advice}", flush=True)
    statuses = []
    with runner.lanes(count) as (threads, stop):
        running = {}
        for sweep, variant in jobs:
            sweep.running[variant] = threads.submit(sweep.run, variant, workers, stop)
            running[sweep.running[variant]] = sweep, variant
        for done, future in enumerate(as_completed(running), start=1):
            sweep, variant = running[future]
            label = f"[{done}/{len(jobs)}] {sweep.name}, {variant}"
            error = future.exception()
            if isinstance(error, InputError):  # the results cannot be written
                raise error
            if error:
                statuses.append(runner.report_failure(label, error, sweep.kept(variant)))
            else:
                print(f"{label}: {tally(future.result())}", flush=True)
            sweep.record(variant, None if error else future.result())
    return statuses


def _share_out(given: Mapping[str, str], jobs: int) -> tuple[int, int]:
    """Notebooks at a time, and workers for each. Whole notebooks keep cores busier than runs do."""
    workers = int(given.get("workers", 0)) or cpu_count()
    count = min(2 if given.get("scheduler") else workers, workers, jobs)
    count = _room_for(count)
    return count, workers // count


def _room_for(notebooks: int) -> int:
    """How many of them fit in the limit on open files, once it is raised. macOS starts at 256."""
    if sys.platform == "win32":
        return notebooks
    import resource

    needed = _OTHER_FILES + notebooks * _FILES_PER_NOTEBOOK
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return notebooks
    wanted = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
        soft = wanted
    return max(1, (soft - _OTHER_FILES) // _FILES_PER_NOTEBOOK)


class Sweep:
    """One notebook's variants, each judged as the main reading alone.

    They share saved runs, and a finished one's claims are kept.
    """

    def __init__(self, source: Source, seeds: int, out: Path) -> None:
        self.source = source
        self.name = source.name
        self.out = out
        usual = {**source.defaults, **source.values}
        self.variants = robustness.variants(source.facts, usual, seeds)
        self.saved = out / runner.SAVED_RUNS / f"{self.name}.sweep"
        self.running: dict[str, Future[list[Claim]]] = {}
        self._results: dict[str, list[Claim] | None] = {}
        self._digest = _digest(source)
        self._origin = origin(source.notebook)

    def run(self, variant: str, workers: int, stop: Event) -> list[Claim]:
        changes = self.variants[variant]
        source = self.source.with_values({**changes, "workers": workers})
        if variant == DEFAULT:
            runner.publish(source, self.out, self.saved, stop)
            return read_claims(self.out / self.name / "claims.csv")
        if source.has_our_data and source.values.get("my_solver"):  # no verdict rests on it
            source = source.with_values({"my_solver": ""})
        if "other_readings" in source.defaults:  # they have no vote here, so need not run
            source = source.with_values({"other_readings": False})
        finished = self._claims_file(source.values)
        if not finished.exists():
            if "seed" not in changes:
                wait([self.running[DEFAULT]])
            self.saved.mkdir(parents=True, exist_ok=True)
            scratch = new_folder(self.saved, "variant-")
            try:
                folder = runner.run_notebook(source, scratch, self.saved, self.kept(variant), stop)
                (folder / MAIN_READING).replace(finished)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
        return read_claims(finished)

    def kept(self, variant: str) -> Path:
        """Where a variant's notebook stays if it fails."""
        if variant == DEFAULT:
            return runner.failed_notebook(self.name, self.out)
        return self.out / f"{self.name}.failed-{list(self.variants).index(variant)}.ipynb"

    def record(self, variant: str, claims: list[Claim] | None) -> None:
        """Take a variant's claims, or None if it failed. After the last one, write the results."""
        self._results[variant] = claims
        if len(self._results) == len(self.variants):
            self._conclude()
        write_index(self.out)

    def _conclude(self) -> None:
        table = robustness.tabulate({name: self._results[name] for name in self.variants})
        if len(table):
            if self._results[DEFAULT] is not None:  # or the folder is still an earlier run's
                title = self.source.facts.title
                robustness.write(table, title, self.out / self.name, self._origin)
            print(f"{self.name}: {robustness.summary(table)}")
            for row in robustness.reversals(table).itertuples():
                print(f"  {row.item}: {row.claim}: {row.verdict} with {row.variant}")

    def _claims_file(self, values: Mapping[str, Any]) -> Path:
        deciding = sorted((k, v) for k, v in values.items() if k not in ("workers", "scheduler"))
        key = hashlib.sha256(f"{self._digest}{deciding}".encode()).hexdigest()
        return self.saved / f"{key}.csv"


def origin(notebook: Path) -> dict[str, str]:
    """What code makes a sweep of this notebook, as robustness.json records it."""
    code = "\0".join(code_cells(notebook))
    return {
        "version": __version__,
        "code": package_digest(),
        "notebook": hashlib.sha256(code.encode(errors="replace")).hexdigest(),
    }


def _digest(source: Source) -> str:
    """Of what a variant's claims rest on: the package, the notebook's code, its data and helpers."""
    parts = [package_digest(), *code_cells(source.notebook)]
    home = source.data if source.has_our_data else source.notebook.parent.resolve()
    files = source.named_files()
    for folder in dict.fromkeys([source.data, home]):
        files += _files(folder, source.name)
    for path in files:
        parts.append(f"{path} {path.stat().st_size} {path.stat().st_mtime_ns}")
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()


def _files(folder: Path, paper: str) -> Iterator[Path]:
    """All that a notebook may read there: not what is hidden, nor what its own runs write."""
    for path in sorted(folder.glob("[!.]*")):
        is_results = path.name == paper and (path / "provenance.json").exists()
        is_written = path.suffix in (".ipynb", ".log", ".pyc") or path.name == "index.html"
        if path.is_file() and not is_written:
            yield path
        elif path.is_dir() and not (is_results or path.is_symlink()):
            yield from _files(path, paper)
