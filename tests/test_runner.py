import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial

import nbformat
import pandas as pd
import pytest
from builders import wait_until

from repro.resources import DATA, NOTEBOOKS
from repro.tools.running import runner


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["port_planing"], "did you mean port_planning?"),
        (["port_planning", "-p", "anual_budget", "1"], "did you mean annual_budget?"),
        (["-p", "seed", "1.5"], "seed must be a whole number"),
        (["-p", "quick", "maybe"], "quick must be True or False"),
        (["--workers", "-2"], "workers must not be negative"),
    ],
)
def test_a_bad_parameter_is_refused_before_anything_runs(cli, tmp_path, arguments, message):
    done = cli("run", *arguments)
    assert done.returncode == 2 and message in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "paper, name, value, table",
    [
        ("port_planning", "annual_budget", 65000, "exact_fronts"),
        ("campus_energy", "annual_budget", 8e6, "corners_1"),
        ("time_cost_carbon", "indirect_cost", 300, "exact_front"),
    ],
)
def test_a_changed_input_changes_the_results_and_voids_the_verdicts(
    cli, tmp_path, request, paper, name, value, table
):
    assert cli("run", paper, "--quick", "-p", name, value).returncode == 0
    folder, usual = tmp_path / "results" / paper, request.config.rootpath / "figures" / paper
    assert (folder / f"{table}.csv").read_text() != (usual / f"{table}.csv").read_text()
    assert json.loads((folder / "provenance.json").read_text())["parameters"][name] == value
    claims = pd.read_csv(folder / "claims.csv")
    judged = claims[~claims["verdict"].isin(["no verdict", "illustration", "not checkable"])]
    assert judged["basis"].eq("printed").all() and claims["note"].str.contains(name).any()
    opening = nbformat.read(folder / f"{paper}.ipynb", 4).cells[1].outputs[0]["data"]
    assert f"departs from the paper:** `{name} = " in opening["text/markdown"]


def test_an_infeasible_input_is_named_and_the_other_papers_still_run(cli, tmp_path):
    earlier = tmp_path / "results" / "port_planning" / "claims.csv"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("verdict\nreproduced\n")
    done = cli("run", "port_planning", "risk_scheduling", "--quick", "-p", "annual_budget", 100)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert (
        "annual budget cannot be met" in done.stderr and "port_planning.failed.ipynb" in done.stderr
    )
    assert (tmp_path / "results" / "port_planning.failed.ipynb").exists()
    assert earlier.read_text() == "verdict\nreproduced\n"
    assert (tmp_path / "results" / "risk_scheduling" / "risk_scheduling.html").exists()


def test_any_other_failure_exits_1(tmp_path, capsys):
    notebook = nbformat.read(NOTEBOOKS / "port_planning.ipynb", 4)
    notebook.cells[1].source = "1 / 0"
    nbformat.write(notebook, tmp_path / "port_planning.ipynb")
    assert runner.run_papers([str(tmp_path / "port_planning.ipynb")], {}, tmp_path / "out") == 1
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_ctrl_c_ends_the_whole_run_quietly(tmp_path):
    command = [
        sys.executable,
        "-m",
        "repro",
        "run",
        "time_cost_carbon",
        "campus_energy",
        "port_planning",
    ]
    # A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    ) as process:
        wait_until(lambda: any(tmp_path.glob("results/.saved-runs/*/*.run")))
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=100)[1]
    assert process.returncode == 1 and "Interrupted" in printed and "Traceback" not in printed
    assert [path.name for path in (tmp_path / "results").iterdir()] == [".saved-runs"]


def test_a_killed_run_resumes_with_the_same_tables(cli, tmp_path):
    arguments = ["run", "time_cost_carbon", "--quick", "--workers", "1", "--out"]
    command, saved = (
        [sys.executable, "-m", "repro", *arguments, "cut"],
        tmp_path / "cut" / ".saved-runs",
    )

    def kill_after(runs):
        with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
            wait_until(lambda: len(list(saved.rglob("*.run"))) >= runs)
            os.killpg(process.pid, signal.SIGKILL)
        return {path: path.stat().st_mtime_ns for path in saved.rglob("*.run")}

    first = kill_after(30)
    assert first.items() <= kill_after(len(first) + 30).items()  # none was computed again
    assert cli(*arguments, "cut").returncode == cli(*arguments, "whole").returncode == 0
    tables = list((tmp_path / "whole").rglob("*.csv"))
    left = sorted(path.name for path in (tmp_path / "cut").iterdir())
    assert len(tables) > 10 and left == ["index.html", "time_cost_carbon"]
    for path in tables:
        assert (
            path.read_text()
            == (tmp_path / "cut" / path.relative_to(tmp_path / "whole")).read_text()
        )


@pytest.mark.parametrize("model", ["risk", "portfolio", "allocation"])
def test_plain_papermill_works_from_any_folder(tmp_path, model):
    parameters = [
        "-p",
        "model",
        model,
        "-p",
        "file",
        DATA / "examples" / f"{model}.csv",
        "-p",
        "quick",
        "True",
    ]
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "your_project.ipynb", "out.ipynb"]
    subprocess.run([*command, *parameters], cwd=tmp_path, capture_output=True, check=True)
    assert (
        json.loads((tmp_path / "results" / "your_project" / "result.json").read_text())["problem"]
        == model
    )


@pytest.mark.parametrize(
    "old, new", [(None, None), ("157,600", "157,700"), ("checksum ", "checksum 0")]
)
def test_nbval_fails_when_a_stored_number_is_changed(tmp_path, old, new):
    path = shutil.copy(NOTEBOOKS / "your_project.ipynb", tmp_path)
    if old:
        text = (tmp_path / "your_project.ipynb").read_text()
        assert old in text
        (tmp_path / "your_project.ipynb").write_text(text.replace(old, new))
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Cell outputs differ" in done.stdout) == (
        (1, True) if old else (0, False)
    )
