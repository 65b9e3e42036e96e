"""pymoo's problems, and the indicators that benchmark papers print."""

import socket
import urllib.request
from unittest.mock import Mock

import moocore
import numpy as np
import pytest

import repro
from repro import indicators
from repro.study.pymoo_problem import as_problem

pytest.importorskip("pymoo")
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core import variable
from pymoo.core.individual import calc_cv
from pymoo.core.problem import ElementwiseProblem
from pymoo.indicators.gd import GD
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD
from pymoo.indicators.igd_plus import IGDPlus
from pymoo.indicators.spacing import SpacingIndicator
from pymoo.problems import get_problem
from pymoo.problems.single.traveling_salesman import TravelingSalesman
from pymoo.util.remote import Remote

SHORT = repro.NSGA2(population=20, generations=20)


@pytest.fixture(autouse=True)
def download(monkeypatch, tmp_path):
    """Stands in for pymoo's download, and lets nothing else out."""
    fake = Mock(side_effect=lambda url, file: np.savetxt(file, [[-250, 30], [-50, 5]]))
    monkeypatch.setattr(urllib.request, "urlretrieve", fake)
    monkeypatch.setattr(socket, "getaddrinfo", Mock(side_effect=OSError))
    monkeypatch.setattr(Remote.get_instance(), "folder", tmp_path)
    return fake


@pytest.mark.parametrize("name", ["zdt1", "zdt3", "bnh", "dtlz2"])
def test_unscaled_scores_are_pymoos(name):
    problem = get_problem(name)
    study = repro.compare(problem, [repro.NSGA2(generations=40)], runs=1, scaled=False)
    assert f"pymoo's front of {name.upper()}" in repr(study) and "own units" in repr(study)
    front = moocore.filter_dominated(problem.pareto_front())  # ZDT3's has dominated points
    found = problem.evaluate(study.fronts["NSGA-II"][0].genes, return_values_of=["F"])
    corner = front.min(axis=0) + 1.1 * np.ptp(front, axis=0)
    expected = {
        "igd": IGD(front)(found),
        "igd_plus": IGDPlus(front)(found),
        "gd_mean": GD(front)(found),
        "hv": HV(ref_point=corner)(found),
        "epsilon": (found[:, None] - front).max(axis=2).min(axis=0).max(),
        "spacing": SpacingIndicator()(found) * (len(found) / (len(found) - 1)) ** 0.5,
    }
    assert expected["hv"] > 0
    assert study.indicators.iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert ("delta" in study.indicators) == (problem.n_obj == 2)


@pytest.mark.parametrize("width", [1, 2, 4])
def test_the_indicators_of_random_points(width):
    found, front = repro.generator(width).random((2, 25, width))
    behind = found[:, None] - front
    plus = np.linalg.norm(behind.clip(min=0), axis=2).min(axis=0).mean()
    assert indicators.igd_plus(found, front) == pytest.approx(plus)
    assert indicators.epsilon(found, front) == pytest.approx(behind.max(axis=2).min(axis=0).max())
    assert indicators.gd_mean(found, front) == pytest.approx(GD(front)(found))
    if width > 1:
        assert indicators.gd_mean(found, front) == pytest.approx(moocore.igd(front, ref=found))


def test_delta_sees_the_clumps_that_spread_does_not():
    line = np.c_[np.arange(11.0), 10 - np.arange(11.0)]
    clumps = line[[10, 0, 9, 1]]
    assert indicators.spread(clumps, line) == pytest.approx(0)
    assert indicators.delta(clumps, line) == pytest.approx((7 / 3 + 14 / 3 + 7 / 3) / 10)
    assert indicators.delta(line, line) == pytest.approx(0)
    assert indicators.delta(line[2:8], line) == pytest.approx(0.5)
    assert indicators.delta(line[:1], line) == 1


def test_a_front_is_downloaded_only_by_the_user(download):
    problem = get_problem("osy")
    study = repro.compare(problem, [SHORT], runs=2)
    assert not download.called
    assert "not proven" in repr(study) and "reference=problem.pareto_front" in repr(study)
    asked = repro.compare(problem, [SHORT], runs=1, reference=problem.pareto_front())
    assert download.call_count == 1 and "the given points (2 points)" in repr(asked)
    assert "not proven" in repr(repro.compare(problem, [SHORT], runs=1))


@pytest.mark.slow
def test_a_sampled_front_is_the_same_each_time():
    first, second = (as_problem(get_problem("wfg4", n_var=6, n_obj=2)).known_front() for _ in "ab")
    assert len(first) > 50 and np.array_equal(first, second)


def test_the_users_problem_keeps_no_front_of_ours():
    problem = get_problem("zdt1")
    repro.compare(problem, [SHORT], runs=1)
    assert len(problem.pareto_front(500)) == 500


@pytest.mark.parametrize("name", ["osy", "tnk", "g5", "g11"])
def test_constraints_count_as_in_pymoo(name):
    given = get_problem(name)
    problem = as_problem(given)
    genes = problem.encoding.sample(repro.generator(1), 30)
    g, h = given.evaluate(genes, return_values_of=["G", "H"])
    assert problem.evaluate(genes)[1] == pytest.approx(list(map(calc_cv, g, h)))
    assert problem.constrained


def test_mixed_variables_reach_the_problem_by_name():
    class Beam(ElementwiseProblem):
        def _evaluate(self, x, out):
            mass = {"oak": 1, "steel": 10}[x["kind"]] * x["count"]
            out["F"] = [mass + 0.5 * x["coated"], -mass]

    kinds = variable.Choice(options=["oak", "steel"])
    parts = {"kind": kinds, "count": variable.Integer(bounds=(1, 2)), "coated": variable.Binary()}
    front = repro.solve(Beam(vars=parts, n_obj=2))
    assert front.exact and front.objectives["f1"].tolist() == [1, 2, 10, 20]


def test_bits_and_orders_are_searched_as_such():
    assert set(repro.solve(get_problem("zdt5"), SHORT).genes.flat) == {0, 1}
    square = TravelingSalesman(np.array([[0, 0], [1, 1], [0, 1], [1, 0]]))
    assert repro.solve(square).objectives["f1"].tolist() == [4]


def test_saved_runs_of_a_pymoo_problem_are_used_again(tmp_path):
    for name in ("zdt1", "zdt1", "zdt2"):
        repro.compare(get_problem(name), [SHORT], runs=2, saved_runs=tmp_path)
    assert len(list(tmp_path.glob("*.run"))) == 4


def test_a_population_given_to_pymoo_is_honoured():
    def spent(algorithm, **population):
        solver = repro.Pymoo(algorithm=algorithm, generations=2, **population)
        study = repro.compare(get_problem("zdt1"), {"renamed": solver}, runs=1)
        return study.by_run("evaluations").iloc[0, 0]

    algorithm = NSGA2(10)
    assert [spent(algorithm, population=n) for n in (20, 100)] == [40, 200]
    assert spent(algorithm) == 20 and spent(NSGA2(10, n_offsprings=1), population=20) == 21
    with pytest.raises(repro.InputError, match="takes no `population`"):
        spent(MOEAD(np.eye(2)), population=20)
