import json
import logging
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from builders import as_table
from python_calamine import CalamineWorkbook

import repro
from benchmarks import networks
from repro.resources import DATA
from repro.tools.cli import main
from repro.tools.planner import projects, results
from repro.tools.readers.read import READERS
from repro.tools.readers.settings import settings_of

HIGHWAY = DATA / "time_cost_carbon" / "highway_29.csv"
EXAMPLE = DATA / "examples" / "schedule.csv"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """As the usual fixture, but in this process, which saves the imports."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "_exit", sys.exit)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["repro", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return subprocess.CompletedProcess(arguments, stop.value.code or 0, *capsys.readouterr())

    return run


def result(folder, name="result.json"):
    return json.loads((folder / "results" / name).read_text("utf-8"))


@pytest.mark.parametrize("model", READERS)
def test_each_example_solves_and_its_front_passes_its_own_audit(cli, tmp_path, model):
    assert cli("example", model).returncode == 0
    workbook = f"results/{model}.xlsx"
    assert cli("solve", model, workbook).returncode == 0
    record, front = result(tmp_path), pd.read_csv(tmp_path / "results" / "front.csv")
    assert (record["format"], record["points"], record["exact"]) == (
        1,
        len(front),
        model != "allocation",
    )
    assert list(front)[: len(record["objectives"])] == [
        goal["name"] for goal in record["objectives"]
    ]
    front.iloc[[0, -1]].to_csv(tmp_path / "ends.csv", index=False)
    assert cli("audit", model, workbook, "ends.csv").returncode == 0
    audited = result(tmp_path, "audit.json")
    assert (audited["status"], audited["wrong_claims"]) == ({"efficient": 2}, 0)


@pytest.mark.parametrize("command", ["solve", "audit"])
def test_every_setting_has_a_flag(cli, command):
    printed = cli(command, "--help").stdout
    names = {name for model in READERS for name in settings_of(model)}
    assert len(names) > 15
    assert all(f"--{name.replace('_', '-').removesuffix('s')}" in printed for name in names)


def test_solve_prints_the_answers(cli):
    printed = cli("solve", "schedule", HIGHWAY, "--deadline", 70, "--max", "co2=3000").stdout
    assert "2,220 efficient plans, proven complete" in printed
    assert "has co2 at most 3,000; the nearest is 3,915.69" in printed
    assert all(
        word in printed for word in ("fastest", "cheapest", "lowest CO2", "knee", "Critical path")
    )


def test_a_named_method_is_not_called_exact(cli, tmp_path):
    assert "not proven" in cli("solve", "schedule", HIGHWAY, "--method", "eMOGOA").stdout
    assert (result(tmp_path)["method"], result(tmp_path)["exact"]) == ("eMOGOA", False)


def test_the_planners_current_plan_is_audited(cli, tmp_path, highway):
    lines = [f"{a.id};{a.options[-1 if a.id == '6' else 0].name}" for a in highway.activities]
    (tmp_path / "now.csv").write_text("\n".join(["Activity;Option", *lines]), "utf-8")
    assert "row 2: dominated by a plan with" in cli("audit", "schedule", HIGHWAY, "now.csv").stdout


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["solve", "schedule", "none.csv"], "none.csv: No such file"),
        (["solve", "shedule", HIGHWAY], "model must be one of"),
        (["solve", "schedule", HIGHWAY, "--method", "magic"], "method must be one of"),
        (["solve", "schedule", HIGHWAY, "--max", "water=1"], "one of duration, cost, co2"),
        (["solve", "schedule", HIGHWAY, "--years", "3"], "no setting years"),
        (["solve", "schedule", HIGHWAY, "--time-limit", "-1"], "time limit must be"),
        (["solve", "schedule", HIGHWAY, "--out", "results/front.csv"], "cannot write results"),
        (
            ["solve", "portfolio", DATA / "examples" / "portfolio.csv", "--annual-budget", "9"],
            "annual budget",
        ),
        (["audit", "schedule", HIGHWAY, DATA / "examples" / "risk.csv"], "no column for"),
    ],
)
def test_bad_input_exits_2_and_leaves_earlier_results(cli, tmp_path, arguments, message):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "front.csv").write_text("earlier", "utf-8")
    done = cli(*arguments)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
    assert [path.read_text("utf-8") for path in (tmp_path / "results").iterdir()] == ["earlier"]


def test_a_failure_while_writing_leaves_earlier_results(tmp_path, highway, monkeypatch):
    (tmp_path / "front.csv").write_text("earlier", "utf-8")
    monkeypatch.setattr(results.page, "render", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        results.write_solution(repro.pick(repro.solve(highway, "nsga2")), tmp_path)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("locked", ["front.csv", "front.xlsx", "result.json"])
def test_one_locked_file_leaves_all_earlier_results(tmp_path, monkeypatch, locked):
    earlier = dict.fromkeys(["front.csv", "front.xlsx"], "earlier")
    earlier["result.json"] = json.dumps({"format": 1, "method": "", "points": 1, "exact": False})
    for name, text in earlier.items():
        (tmp_path / name).write_text(text, "utf-8")
    move = Path.replace

    def refuse(path, target):
        if target == tmp_path / locked:
            raise PermissionError(13, "Permission denied")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(PermissionError, match=f"{locked} cannot be replaced. Close it"):
        results.write_solution(repro.pick(repro.solve(repro.read(EXAMPLE))), tmp_path)
    assert {path.name: path.read_text("utf-8") for path in tmp_path.iterdir()} == earlier


def test_the_gap_warnings_and_progress_stand_beside_the_result(tmp_path, monkeypatch, capsys):
    problem, out = repro.read(EXAMPLE), tmp_path / "results"
    problem.warnings = ("Warning: a column was not used.",)

    def unproven(*_, **__):
        logging.getLogger("repro").info("Still proving")
        return replace(repro.solve(problem), exact=False, proven_gap=0.00791)

    monkeypatch.setattr(projects, "solve", unproven)
    projects.solve_project(problem, out, "auto", 1, None, ({}, {}))
    printed, page = capsys.readouterr(), (out / "report.html").read_text("utf-8")
    for line in ("no plan is more than 0.80% better than one of these", *problem.warnings):
        assert line in printed.out and line in page
    assert printed.err == "Still proving\n" and result(tmp_path)["gap"] == 0.00791

    projects.audit_plans(problem, repro.read_plans(out / "front.csv", problem), out, None, {})
    assert problem.warnings[0] in capsys.readouterr().out
    for name, book in (("result.json", "front.xlsx"), ("audit.json", "audit.xlsx")):
        sheet = CalamineWorkbook.from_path(out / book).get_sheet_by_name("warnings").to_python()
        assert result(tmp_path, name)["warnings"] == sheet[1] == list(problem.warnings)


@pytest.mark.parametrize(
    "arguments, file",
    [(["example", "risk"], "risk.xlsx"), (["notebooks", "--out", "results"], "your_project.ipynb")],
)
def test_starters_never_overwrite_a_users_work(cli, tmp_path, arguments, file):
    assert cli(*arguments).returncode == cli(*arguments).returncode == 0
    (tmp_path / "results" / file).write_text("mine", "utf-8")
    assert (
        cli(*arguments).returncode == 2
        and (tmp_path / "results" / file).read_text("utf-8") == "mine"
    )


@pytest.mark.parametrize("method, amounts", [("milp", 1), ("auto", 2)])
@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")
def test_ctrl_c_gives_the_best_so_far(tmp_path, method, amounts):
    as_table(networks.dense(300, 1, amounts)).to_csv(tmp_path / "big.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "repro",
        "solve",
        "schedule",
        "big.csv",
        "--method",
        method,
        "--time-limit",
        "600",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("Solving"))
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(2)
        process.send_signal(signal.SIGINT)
        assert "not proven" in process.communicate(timeout=200)[0] and process.returncode == 0
    assert result(tmp_path)["points"] > 0 and not result(tmp_path)["exact"]


def test_names_stay_text_in_csv_xlsx_latex_and_plots(tmp_path):
    names = ["=1+1", "$\\nope$ 5%_&"]
    table = pd.DataFrame(
        {"activity": names, "predecessors": "", "option": "@cmd", "duration": 1, "=a": 2}
    )
    problem = repro.read(table)
    front = repro.solve(problem)
    results.write_solution(repro.pick(front), tmp_path)
    assert (tmp_path / "front.csv").read_text("utf-8").splitlines() == [
        f"duration,'=a,'=1+1,{names[1]}",
        "1,4,'@cmd,'@cmd",
    ]
    assert repro.audit(problem, repro.read_plans(tmp_path / "front.csv", problem)).table[
        "claim"
    ].tolist() == ["right"]
    sheet = CalamineWorkbook.from_path(tmp_path / "front.xlsx").get_sheet_by_name("front")
    assert sheet.to_python()[0] == ["duration", "=a", *names]
    repro.export(front.table, tmp_path / "front.tex")
    assert r"\$\textbackslash{}nope\$ 5\%\_\&" in (tmp_path / "front.tex").read_text("utf-8")
    ax = repro.plot_plan(problem, front.genes[0])
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[1].get_text() == names[1].replace("$", r"\$")


def test_a_front_too_large_for_a_workbook_keeps_the_picks_there(tmp_path, highway, monkeypatch):
    monkeypatch.setattr(results, "_MOST_SHEET_CELLS", 100)
    picks = repro.pick(repro.solve(highway, "nsga2"))
    results.write_solution(picks, tmp_path)
    sheet = CalamineWorkbook.from_path(tmp_path / "front.xlsx").get_sheet_by_name("picked plans")
    header, *body = sheet.to_python()
    assert header[1:] == list(picks.rows)
    assert [row[-1] for row in body] == picks.front.plans.iloc[picks.rows["knee"]].tolist()
    assert pd.read_csv(tmp_path / "front.csv").shape == picks.front.table.shape


def test_help_imports_nothing_heavy():
    code = "import sys, repro.tools.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
        == "set()\n"
    )
