"""Real processes, all started here and all on loopback."""

import os
import pickle
import random
import socket
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from builders import wait_until
from toy import MANY_RUNS, write_toy

import repro
from repro.study.fingerprint import Fingerprints
from repro.study.parallel import run_all

STUDY = """
import os, sys, time
import numpy as np
import repro

def slow(problem, rng):
    with open(sys.argv[1], "a") as log:
        log.write("run\\n")
    time.sleep(0.1)
    return problem.encoding.sample(rng, 5)

problem = repro.FunctionProblem(lambda x: x * [1, -1], repro.Real([0, 0], 1), ["a", "b"])
print(repro.compare(problem, [slow], runs=20, saved_runs=sys.argv[2]).indicators.to_csv())
"""


@pytest.mark.slow
def test_a_killed_study_resumes_and_gives_the_same_table(tmp_path):
    (tmp_path / "study.py").write_text(STUDY, "utf-8")

    def command(name):
        return [sys.executable, tmp_path / "study.py", tmp_path / f"{name}.log", tmp_path / name]

    whole = subprocess.run(command("whole"), capture_output=True, check=True).stdout
    with subprocess.Popen(command("cut"), stdout=subprocess.DEVNULL) as process:
        wait_until(lambda: len(list(tmp_path.glob("cut/*.run"))) >= 5)
        process.kill()
    saved = sorted(tmp_path.glob("cut/*.run"))
    assert len(saved) < 20
    saved[0].write_bytes(saved[0].read_bytes()[:-9])
    saved[1].write_bytes(saved[2].read_bytes())
    (tmp_path / "cut.log").unlink()
    assert subprocess.run(command("cut"), capture_output=True, check=True).stdout == whole
    assert (tmp_path / "cut.log").read_text("utf-8").count("run") == 20 - len(saved) + 2


def test_saved_runs_are_keyed_on_code_inputs_settings_and_seed(highway):
    def function(source):
        scope = {"__name__": "__main__"}
        exec(source, scope)
        return scope["f"]

    plain = "k = 1\ndef g(): return k\ndef f(): return g() + 1"
    dearer = repro.Schedule(highway.activities, highway.amounts, indirect_cost=1)
    calls = [
        (function(plain), highway, repro.NSGA2(), 1),
        (function(plain.replace("+ 1", "+ 2")), highway, repro.NSGA2(), 1),
        (function(plain.replace("k = 1", "k = 2")), highway, repro.NSGA2(), 1),
        (function(plain), dearer, repro.NSGA2(), 1),
        (function(plain), highway, repro.NSGA2(crossover=0.8), 1),
        (function(plain), highway, repro.NSGA2(), 2),
        (function(plain), pd.DataFrame({"a": [1, 2]})),
        (function(plain), pd.DataFrame({"a": [1, 3]})),
    ]
    keys = [Fingerprints()(call) for call in calls]
    assert len(set(keys)) == len(calls)
    assert Fingerprints()((function(plain), highway, repro.NSGA2(), 1)) == keys[0]


def test_a_problems_digest_does_not_depend_on_those_met_before(highway):
    dearer = repro.Schedule(highway.activities, highway.amounts, indirect_cost=1)
    copies = [pickle.loads(pickle.dumps(problem)) for problem in [highway, dearer] * 2]
    unpicklable = [
        repro.FunctionProblem(function, repro.Real([0, 0], 1), ["a", "b"])
        for function in (lambda x: x, lambda x: -x)
    ]
    problems = [highway, dearer, *copies, *unpicklable]
    digests = list(map(Fingerprints(), problems))
    assert digests == [Fingerprints()(problem) for problem in problems]
    assert digests[:6] == digests[:2] * 3 and len(set(digests)) == 4


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
    commands = [[*dask, "scheduler", "--port", str(port), *local], worker, worker]
    processes = [subprocess.Popen(c, cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands]
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_when_a_worker_dies(cluster, highway, tmp_path):
    address, workers = cluster

    def marked(problem, rng):
        (tmp_path / f"{os.getpid()}.pid").touch()
        time.sleep(0.1)
        return problem.encoding.sample(rng, 5)

    def kill_one():
        wait_until(lambda: all((tmp_path / f"{worker.pid}.pid").exists() for worker in workers))
        workers[0].kill()

    solvers = [marked, repro.NSGA2(population=20, generations=10)]
    killer = threading.Thread(target=kill_one)
    killer.start()
    remote = repro.compare(highway, solvers, runs=50, scheduler=address)
    assert workers[0].poll() is not None
    killer.join()
    local = repro.compare(highway, solvers, runs=50)
    pd.testing.assert_frame_equal(remote.indicators, local.indicators, check_exact=True)


@pytest.mark.slow
def test_a_notebook_runs_on_a_cluster(cluster, tmp_path, cli):
    address, workers = cluster
    toy = write_toy(tmp_path, f"PAUSE = 0.05{MANY_RUNS}")
    assert cli("run", toy, "--scheduler", address).returncode == 0
    draws = pd.read_csv(tmp_path / "results" / "toy" / "draws.csv")["x"]
    assert list(draws) == pytest.approx([random.Random(number).random() for number in range(30)])
    ran = {
        line
        for line in (tmp_path / "log").read_text("utf-8").splitlines()
        if line.startswith("slow")
    }
    assert ran and ran <= {f"slow {worker.pid}" for worker in workers}


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as held:  # ours, and not listening
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(repro.InputError, match=f"no Dask scheduler answers at {address}"):
            run_all(np.sqrt, [(4,)], scheduler=address)
