"""Several problems, scores of one's own, and the tables made from them."""

import numpy as np
import pytest
from scipy import stats

import repro

SOLVERS = {
    "long": repro.NSGA2(population=20, generations=12),
    "short": repro.NSGA2(population=20, generations=2),
    "twin": repro.NSGA2(population=20, generations=4),
    "control": repro.NSGA2(population=20, generations=4),
}
PROBLEMS = {name: repro.MMF(name) for name in ("MMF1", "MMF4", "MMF7")}
LEAST = repro.Score(lambda front: front.objectives["f2"].min(), lower_is_better=True)


@pytest.fixture(scope="module")
def studies():
    return repro.compare(PROBLEMS, SOLVERS, runs=12, scores={"least": LEAST, "size": len})


def test_each_of_several_problems_has_the_runs_that_it_has_alone(studies):
    alone = repro.compare(PROBLEMS["MMF4"], SOLVERS, runs=12)
    assert studies["MMF4"].by_run("igd").equals(alone.by_run("igd"))
    assert studies.by_run("igd").loc["MMF4"].equals(alone.by_run("igd"))
    assert len(studies.each_run()) == 3 * 4 * 12


@pytest.mark.parametrize(("score", "lower"), [("igd", True), ("least", True), ("size", False)])
def test_the_marks_and_their_tally_are_scipys(studies, score, lower):
    table = studies.table(score, control="control")
    for rival in ("long", "short", "twin"):
        expected = []
        for study in studies.values():
            own, control = (study.by_run(score)[name] for name in (rival, "control"))
            test = stats.mannwhitneyu(own, control)
            is_better = (test.statistic < 12 * 12 / 2) == lower
            expected.append("≈" if test.pvalue >= 0.05 else "+" if is_better else "-")
        assert table.marks[rival].tolist() == expected
        assert table.cells()[rival].iloc[-1] == "/".join(str(expected.count(m)) for m in "+-≈")
    assert set(table.marks.to_numpy().flat) == {"+", "-", "≈", ""}
    assert "rank-sum" in table.note


def test_a_cell_has_the_mean_and_the_deviation_and_the_best_is_bold(studies):
    study = studies["MMF1"]
    table = study.table(["igd", "size"], control="control")
    igd = study.by_run("igd")["long"].to_numpy()
    assert table.cells(3).loc["long", "igd"] == f"{igd.mean():.3f} ({igd.std(ddof=1):.3f}) +"
    assert table.best["igd"].tolist() == [True, False, False, False]
    assert table.best["size"].idxmax() == study.by_run("size").mean().idxmax()
    assert "evaluations of a run differ" in table.note


def test_single_runs_are_tested_over_the_problems():
    problems = {f"p{n}": repro.risk_generator.generate(8, seed=n) for n in range(8)}
    studies = repro.compare(problems, {name: SOLVERS[name] for name in ("long", "short")}, runs=1)
    shares = studies.by_run("hv_share")
    assert stats.wilcoxon(shares["long"], shares["short"]).pvalue < 0.05
    cells = studies.table("hv_share", control="short").cells()
    assert cells.loc["over all problems", "long"] == "+"
    assert cells.loc["wins/losses/ties", "long"].startswith(
        f"{(shares.long > shares.short).sum()}/"
    )
    assert "≈" not in "".join(cells["long"])


def test_the_coverage_table_is_the_c_metric_by_its_definition(studies):
    study = studies["MMF1"]

    def covered_share(a, b):
        return np.mean([(a.values <= point).all(axis=1).any() for point in b.values])

    there = list(map(covered_share, study.fronts["control"], study.fronts["long"]))
    back = list(map(covered_share, study.fronts["long"], study.fronts["control"]))
    table = study.coverage_table("control")
    expected = [max(there), min(there), np.mean(there), np.std(there, ddof=1)]
    assert table.values["C(control, long)"].tolist() == pytest.approx(expected)
    assert stats.wilcoxon(back, there, alternative="greater").pvalue < 0.025
    assert table.marks.loc["average", "C(long, control)"] == "+"
    assert table.best.loc["average", "C(long, control)"]


def test_a_score_works_wherever_an_indicator_does():
    own_igd = repro.Score(
        lambda front: repro.indicators.igd(front.values, front.problem.reference_front()),
        lower_is_better=True,
    )
    scores = {"least": LEAST, "IGD": own_igd, "first gene": lambda front: front.genes[0, 0]}
    study = repro.compare(PROBLEMS["MMF1"], SOLVERS, runs=6, keep="all", scores=scores)
    assert {"least", "first gene"} <= set(study.summary()) & set(study.indicators)
    assert study.tests("IGD", control="long").set_index("second").loc["short", "better"] == "long"
    assert study.convergence("least", [20, 80]).equals(study.convergence("f2", [20, 80]))
    with pytest.raises(repro.InputError, match="reads the plans"):
        study.convergence("first gene")


def test_a_table_is_displayed_alike_each_time_as_nbval_needs(studies):
    assert studies.table("igd")._repr_html_() == studies.table("igd")._repr_html_()


def test_names_stay_text_in_the_table():
    study = repro.compare(PROBLEMS["MMF1"], {"<b>a": SOLVERS["short"], "b": "random"}, runs=2)
    assert "<b>a" not in study.table(control="<b>a")._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"solvers": {}}, "one or more solvers"),
        ({"problem": list(PROBLEMS.values())}, "several by name"),
        ({"scores": {"igd": len}}, "names an indicator"),
        ({"scores": [len]}, "give each its name"),
        ({"reference": [[0, 1]]}, "by the problems' names"),
    ],
)
def test_a_slip_in_the_arguments_is_refused(arguments, words):
    with pytest.raises(repro.InputError, match=words):
        repro.compare(**{"problem": PROBLEMS, "solvers": SOLVERS} | arguments)
