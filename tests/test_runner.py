import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
import yaml
from builders import wait_until
from toy import MANY_RUNS, write_toy

from repro import InputError
from repro.papers import parameters
from repro.resources import DATA, NOTEBOOKS, TEMPLATE
from repro.tools.running.runner import run_papers

each_notebook = pytest.mark.parametrize(
    "notebook",
    [*sorted(NOTEBOOKS.glob("*.ipynb")), *TEMPLATE.glob("*.ipynb")],
    ids=lambda path: path.stem,
)


@pytest.mark.parametrize(
    "papers, given, message",
    [
        (["port_planing"], {}, "did you mean port_planning?"),
        (["port_planning"], {"anual_budget": "1"}, "did you mean annual_budget?"),
        ([], {"seed": "1.5"}, "seed must be a whole number"),
        ([], {"quick": "maybe"}, "quick must be True or False"),
        ([], {"workers": "-2"}, "workers must not be negative"),
    ],
)
def test_a_bad_parameter_is_refused_before_anything_runs(tmp_path, papers, given, message):
    with pytest.raises(InputError) as refusal:
        run_papers(papers, given, tmp_path / "out")
    assert message in str(refusal.value) and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "typed, default, number",
    [("1e3", 1.0, 1000), ("2.5E6", 1, 2_500_000), ("[0.5, 1e-7]", [1.0], 1e-7)],
)
def test_a_number_that_yaml_takes_for_text_is_explained(typed, default, number):
    with pytest.raises(InputError, match=r"YAML reads \S+ as text, so write") as refusal:
        parameters.check("budget", yaml.safe_load(typed), default)
    assert yaml.safe_load(str(refusal.value).split()[-1]) == number


@each_notebook
def test_papermills_help_gives_each_parameters_type_and_meaning(notebook):
    described = papermill.inspect_notebook(notebook)
    defaults = parameters.defaults(notebook)
    assert list(described) == list(defaults)
    for name, default in defaults.items():
        assert described[name]["inferred_type_name"].split("[")[0] == type(default).__name__, name
        assert described[name]["help"], name


@pytest.mark.slow
def test_nbval_refuses_one_of_our_notebooks_with_a_cleared_cell(tmp_path):
    shutil.copy(NOTEBOOKS / "conftest.py", tmp_path)
    notebook = nbformat.read(NOTEBOOKS / "your_project.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cells[3].update(outputs=[], execution_count=None)
    nbformat.write(notebook, tmp_path / "cleared.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--collect-only", "cleared.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == pytest.ExitCode.USAGE_ERROR
    assert "Cell 3 has no stored outputs" in done.stderr


@pytest.mark.slow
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
    assert (folder / f"{table}.csv").read_text("utf-8") != (usual / f"{table}.csv").read_text(
        "utf-8"
    )
    assert json.loads((folder / "provenance.json").read_text("utf-8"))["parameters"][name] == value
    claims = pd.read_csv(folder / "claims.csv")
    judged = claims[~claims["verdict"].isin(["no verdict", "illustration", "not checkable"])]
    assert judged["basis"].eq("printed").all() and claims["note"].str.contains(name).any()
    opening = nbformat.read(folder / f"{paper}.ipynb", 4).cells[1].outputs
    said = " ".join(output["data"].get("text/markdown", "") for output in opening)
    assert f"departs from the paper:** `{name} = " in said


@pytest.mark.slow
def test_an_infeasible_input_is_named_and_the_other_papers_still_run(cli, tmp_path):
    earlier = tmp_path / "results" / "port_planning" / "claims.csv"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("verdict\nreproduced\n", "utf-8")
    done = cli("run", "port_planning", write_toy(tmp_path), "--quick", "-p", "annual_budget", 100)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert (
        "annual budget cannot be met" in done.stderr and "port_planning.failed.ipynb" in done.stderr
    )
    assert (tmp_path / "results" / "port_planning.failed.ipynb").exists()
    assert earlier.read_text("utf-8") == "verdict\nreproduced\n"
    assert (tmp_path / "results" / "toy" / "toy.html").exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
def test_ctrl_c_ends_the_whole_run_quietly(tmp_path):
    toys = [write_toy(tmp_path, f"PAUSE = 5{MANY_RUNS}", name) for name in "abc"]
    command = [sys.executable, "-m", "repro", "run", *toys, "--workers", "2"]
    # A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed
    ) as process:
        wait_until(lambda: len(list(tmp_path.glob("results/.saved-runs/a/*.run"))) > 1)
        process.send_signal(signal.SIGINT)
        printed = process.communicate(timeout=100)[1]
    assert process.returncode == 1 and "Interrupted" in printed and "Traceback" not in printed
    assert [path.name for path in (tmp_path / "results").iterdir()] == [".saved-runs"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs process groups")
def test_a_killed_run_resumes_with_the_same_tables(tmp_path):
    toy, out = write_toy(tmp_path, f"PAUSE = 0.2{MANY_RUNS}"), tmp_path / "results"
    command = [sys.executable, "-m", "repro", "run", toy]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        wait_until(lambda: len(list(out.rglob("*.run"))) > 5)
        os.killpg(process.pid, signal.SIGKILL)
    saved = len(list(out.rglob("*.run"))) - 1  # the toy has one run of its own
    assert run_papers([str(toy)], {}, out) == 0
    log = (tmp_path / "log").read_text("utf-8").splitlines()
    by_process = Counter(line for line in log if line.startswith("slow"))
    assert 0 < list(by_process.values())[1] <= 30 - saved
    draws = pd.read_csv(out / "toy" / "draws.csv")["x"]
    assert list(draws) == pytest.approx([random.Random(number).random() for number in range(30)])
    assert sorted(path.name for path in out.iterdir()) == ["index.html", "toy"]


@pytest.mark.slow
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
        json.loads((tmp_path / "results" / "your_project" / "result.json").read_text("utf-8"))[
            "problem"
        ]
        == model
    )


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it needs sh")
def test_the_manuals_batch_gives_each_seed_its_own_folder(tmp_path, request):
    manual = (request.config.rootpath / "docs" / "commands.md").read_text("utf-8")
    batch = re.search(r"```sh\n(for seed in .*?)```", manual, re.S)[1]
    write_toy(tmp_path)
    batch = batch.replace("notebooks/port_planning", "toy/toy").replace("1 2 3", "1 2")
    programs = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["sh", "-ec", batch], cwd=tmp_path, env=os.environ | programs, check=True)
    seeds = {
        path.parent.parent.name: json.loads(path.read_text("utf-8"))["parameters"]["seed"]
        for path in tmp_path.glob("results/*/toy/provenance.json")
    }
    assert seeds == {"seed-1": 1, "seed-2": 2}
