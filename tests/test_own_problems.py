import itertools
import math
import threading

import numpy as np
import pytest
from builders import plain_front, rows

import repro
from repro.solvers.catalogue import SOLVERS

SMALL = {"population": 30, "generations": 40}
SQUARE = repro.Real([0, 0], 1)


def test_a_list_of_encodings_is_one_problem():
    seen = []

    def function(x):
        seen.append(x)
        misses = abs(x[:, 1] - 7) + (x[:, 2] != 2) + (x[:, 3:] != [2, 0, 3, 1]).sum(axis=1)
        return np.c_[x[:, 0] + misses, 1 - x[:, 0] + misses]

    parts = [repro.Real(0, 1), repro.Integer(-5, 20), repro.Choice([4]), repro.Permutation(4)]
    problem = repro.FunctionProblem(function, parts, ["a", "b"])
    front = repro.solve(problem, repro.NSGA2(**SMALL))
    assert set(rows(front.genes[:, 1:])) == {(7, 2, 2, 0, 3, 1)} and np.ptp(front.genes[:, 0]) > 0.9
    assert [dtype.kind for dtype in front.plans.dtypes] == list("fiiiiii")
    pymoo = pytest.importorskip("pymoo.algorithms.moo.nsga2").NSGA2(10)
    study = repro.compare(problem, ["random", pymoo], runs=1, evaluations=50)
    tried = np.vstack(seen)
    assert not study.reference.exact and (tried[:, 1:] % 1 == 0).all()
    assert (np.sort(tried[:, 3:]) == range(4)).all()
    with pytest.raises(repro.InputError, match="MOPSO cannot search the mixed encodings"):
        repro.compare(problem, ["nsga2", "mopso"])
    assert len(np.vstack(seen)) == len(tried)


def test_a_small_discrete_mixture_is_enumerated():
    def function(x):
        return np.c_[x[:, 0] + x[:, 1], x[:, 0] ** 2 - 3 * x[:, 1]]

    parts = [repro.Integer(-3, 3), repro.Choice([4])]
    front = repro.solve(repro.FunctionProblem(function, parts, ["a", "b"]))
    everything = np.array(list(itertools.product(range(-3, 4), range(4))))
    assert front.exact and rows(front.values) == plain_front(function(everything).tolist())


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SOLVERS)
def test_a_plan_that_is_ruled_out_needs_no_objective(name):
    def function(x):
        values = np.c_[x[:, 0], 1 - x[:, 0] + x[:, 1]]
        values[x[:, 0] < 0.6] = np.nan, np.inf
        values[x[:, 0] < 0.3] = -np.inf, np.nan
        return values

    problem = repro.FunctionProblem(
        function, SQUARE, ["a", "b"], constraints=lambda x: 0.6 - x[:, 0]
    )
    front = SOLVERS[name]().run(problem, evaluations=2500)
    assert len(front) and np.isfinite(front.values).all() and (front.genes[:, 0] >= 0.6).all()


def test_a_feasible_plan_needs_one():
    problem = repro.FunctionProblem(
        lambda x: x + np.inf, SQUARE, ["a", "b"], constraints=lambda x: x - 0.5
    )
    with pytest.raises(repro.InputError, match="objective 'a' is infinite at x = "):
        repro.solve(problem, "random")


def test_a_function_of_one_plan_gives_what_its_vectorised_form_does():
    def front(function, constraints, **option):
        problem = repro.FunctionProblem(function, SQUARE, "ab", constraints=constraints, **option)
        return rows(repro.NSGA2(**SMALL).run(problem).values)

    one = front(lambda x: (x[0], 1 - x[0] + x[1]), lambda x: 0.2 - x[1], vectorised=False)
    assert one == front(lambda x: np.c_[x[:, 0], 1 - x[:, 0] + x[:, 1]], lambda x: 0.2 - x[:, 1])


@pytest.mark.parametrize("population", [2, 10])
@pytest.mark.parametrize(
    "function", [lambda x: (x[0], x[1]), lambda x: (math.sin(x[0]), 1), lambda x: [x.sum(), 1]]
)
def test_without_the_option_it_gets_advice(function, population):
    problem = repro.FunctionProblem(function, SQUARE, ["a", "b"])
    with pytest.raises(repro.InputError, match="pass vectorised=False"):
        repro.solve(problem, repro.NSGA2(population=population))


def test_only_a_near_miss_gets_advice_on_equalities():
    def failure(total):
        problem = repro.FunctionProblem(
            np.copy, SQUARE, ["a", "b"], constraints=lambda x: abs(x.sum(axis=1) - total)
        )
        with pytest.raises(repro.InfeasibleError) as caught:
            repro.solve(problem, repro.NSGA2(**SMALL))
        return str(caught.value)

    assert "give it a tolerance" in failure(0.777) and "tolerance" not in failure(5)


def test_a_function_that_cannot_travel_gets_advice():
    lock = threading.Lock()

    def function(x):
        with lock:
            return x

    problem, solvers = repro.FunctionProblem(function, SQUARE, "ab"), [repro.NSGA2(**SMALL)]
    with pytest.raises(repro.InputError, match=r"cannot be sent to workers.*lock.*workers=1"):
        repro.compare(problem, solvers, runs=2, workers=2)
    assert len(repro.compare(problem, solvers, runs=2).by_run()) == 2
