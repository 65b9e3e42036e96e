"""pymoo's problems as its users write them, and other people's solvers on our models."""

import itertools

import numpy as np
import pytest
from builders import plain_front, rows

import repro
from repro import indicators
from repro.solvers.catalogue import as_solver
from repro.study.pymoo_problem import as_problem

pytest.importorskip("pymoo")
from pymoo.algorithms.moo.nsga2 import NSGA2, RankAndCrowding
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.core import variable
from pymoo.core.mixed import MixedVariableGA
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS, WEIGHT, DUE = np.array([[4, 2, 7, 3], [1, 5, 2, 1], [4, 16, 9, 12]])
RANDOM = repro.RandomSearch(population=12)


class Jobs(ElementwiseProblem):
    def __init__(self, **declared):
        super().__init__(**{"n_var": 4, "n_obj": 2, "xl": 0, "xu": 3, "vtype": int} | declared)

    def _evaluate(self, x, out):
        end = np.cumsum(DAYS[x])
        out["F"] = [WEIGHT[x] @ end, np.maximum(end - DUE[x], 0).sum()]


class Fleet(ElementwiseProblem):
    def __init__(self):
        parts = {
            "cranes": variable.Choice(options=[1, 2, 4]),
            "shifts": variable.Integer(bounds=(1, 1)),
            "hired": variable.Binary(),
        }
        super().__init__(vars=parts, n_obj=2)

    def _evaluate(self, x, out):
        out["F"] = [100 * x["cranes"] + 10 * ~x["hired"], 40 / x["cranes"] / x["shifts"]]


def best_orders():
    return plain_front(Jobs().evaluate(np.array(list(itertools.permutations(range(4))))).tolist())


def order_search(sampling=None):
    sampling = PermutationRandomSampling() if sampling is None else sampling
    return NSGA2(12, sampling, crossover=OrderCrossover(), mutation=InversionMutation())


def mixed_search():
    return MixedVariableGA(pop_size=10, survival=RankAndCrowding())


@pytest.mark.parametrize("declared", [{}, {"xu": 4}, {"xl": None, "xu": None, "vtype": None}])
def test_operators_for_orders_make_the_problem_an_order(declared):
    study = repro.compare(Jobs(**declared), [order_search(), RANDOM], runs=1, evaluations=24)
    assert study.reference.exact
    assert rows(study.reference.values) == best_orders()
    assert len(best_orders()) == 7


def test_a_crossover_alone_tells_an_order():
    search = repro.Pymoo(algorithm=order_search(np.array([[0, 1, 2, 3], [3, 1, 0, 2]])))
    assert isinstance(as_problem(Jobs(), [search]).encoding, repro.Permutation)


def test_solve_reads_the_operators_too():
    front = repro.solve(Jobs(), repro.Pymoo(algorithm=order_search(), generations=2))
    assert isinstance(front.problem.encoding, repro.Permutation)


def test_what_may_be_an_order_is_warned_of_at_once_and_with_the_result():
    advice = r"problem.encoding = repro.Permutation\(4\)"
    with pytest.warns(UserWarning, match=advice) as caught:
        front = repro.solve(Jobs())
    with pytest.warns(UserWarning, match=advice):
        study = repro.compare(Jobs(), [RANDOM], runs=1, evaluations=12)
    assert caught[0].filename == __file__
    assert "those of an order" in front._repr_html_()
    assert "those of an order" in repr(study)


def test_both_pieces_of_that_advice_work():
    problem = Jobs()
    problem.encoding = repro.Permutation(4)
    assert rows(repro.solve(problem).values) == best_orders()
    problem.encoding = repro.Integer(problem.xl, problem.xu)
    assert [3, 3, 3, 3] in repro.solve(problem).genes.tolist()


def test_other_whole_numbers_get_no_warning():
    assert repro.solve(Jobs(xu=2)).problem.warnings == ()


def test_a_problem_without_bounds_is_told_what_it_needs():
    with pytest.raises(repro.InputError, match="Jobs has no bounds; give it `xl` and `xu`"):
        repro.solve(Jobs(xl=None, xu=None))


@pytest.mark.parametrize("vtype", [np.bool_, None])
def test_bits_arrive_as_booleans(vtype):
    class Crew(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [DAYS[x].sum(), WEIGHT[~x].sum()]

    crew = Crew(n_var=4, n_obj=2, xl=0, xu=1, vtype=vtype)
    search = NSGA2(
        6, BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation()
    )
    study = repro.compare(crew, [RANDOM if vtype else search], runs=1, evaluations=12)
    every = np.array(list(itertools.product([False, True], repeat=4)))
    assert rows(study.reference.values) == plain_front(crew.evaluate(every).tolist())


def test_named_variables_keep_their_names_and_values():
    assert repro.solve(Fleet()).table.to_dict("list") == {
        "f1": [100, 200, 400],
        "f2": [40, 20, 10],
        "cranes": [1, 2, 4],
        "shifts": [1, 1, 1],
        "hired": [True, True, True],
    }


def test_a_table_of_named_plans_is_read_back():
    front = repro.solve(Fleet())
    for table in (front.plans, front.plans.astype(str)):
        assert rows([front.problem.genes(plan) for plan in table.to_dict("records")]) == rows(
            front.genes
        )
    with pytest.raises(repro.InputError, match="cranes: 3 is none of 1, 2, 4"):
        front.problem.genes({"cranes": 3, "shifts": 1, "hired": True})


def test_the_algorithm_for_mixed_variables_finds_their_front():
    study = repro.compare(Fleet(), [mixed_search()], runs=1, evaluations=30)
    assert study.by_run("hv_share").iloc[0, 0] == 1


def test_an_algorithm_for_one_objective_is_told_what_it_needs():
    with pytest.raises(repro.InputError, match=r"give it `survival=RankAndCrowding\(\)`"):
        repro.solve(Fleet(), MixedVariableGA())


def test_an_algorithms_own_termination_holds_unless_another_is_given():
    def spent(evaluations=None, **settings):
        algorithm = SMSEMOA(10, termination=("n_gen", 3))
        solver = repro.Pymoo(algorithm=algorithm, **settings)
        return solver.run(repro.MMF("MMF1"), evaluations=evaluations).evaluations

    assert spent() == 30
    assert spent(generations=2) == 20
    assert spent(evaluations=45) == 45


@pytest.mark.parametrize("name", ["truss2d", "ctp5"])
def test_a_plan_whose_constraint_has_no_value_is_infeasible(name):
    given = get_problem(name)
    problem = as_problem(given)
    front = repro.solve(given, repro.NSGA2(generations=30))
    assert problem.evaluate(problem.encoding.lower[None])[1] > 0
    assert (given.evaluate(front.genes)[1] <= 0).all()


def test_constraints_as_an_objective():
    given = get_problem("bnh")
    study = repro.compare(ConstraintsAsObjective(given), [RANDOM], runs=1, evaluations=200)
    (front,) = study.fronts["Random search"]
    values, constraints = given.evaluate(front.genes)
    assert front.values[:, 1:] == pytest.approx(values)
    assert front.values[:, 0] == pytest.approx(constraints.clip(min=0).sum(axis=1))
    assert "not proven" in study.reference.kind


@pytest.mark.slow
def test_the_true_front_of_wfg2_scores_well_against_our_reference():
    reference = as_problem(get_problem("wfg2", n_var=6, n_obj=2)).known_front()
    x = np.linspace(0, 1, 2001)  # the shapes of Huband et al. (2006): convex, and disconnected
    curve = np.c_[2 * (1 - np.cos(x * np.pi / 2)), 4 * (1 - x * np.cos(5 * x * np.pi) ** 2)]
    assert sorted(rows(reference)) == plain_front(reference.tolist())
    assert indicators.igd(np.array(plain_front(curve.tolist())), reference) < 0.01


def test_a_wrapped_problems_front_and_ours_leave_each_other_alone():
    directions = get_reference_directions("das-dennis", 3, n_partitions=3)
    problem = get_problem("sdtlz1")
    ours = as_problem(problem).known_front()
    assert len(problem.pareto_front(directions)) == len(directions) < len(ours)
    assert rows(as_problem(problem).known_front()) == rows(ours)


def endless(problem, rng):
    """It never looks at the budget, and so has to be stopped."""
    while True:
        problem.evaluate(problem.encoding.sample(rng, 7))


def one_sample(problem, rng):
    return problem.plans(problem.encoding.sample(rng, problem.evaluation_budget))


@pytest.mark.parametrize("model", ["schedule", "MMF", "risk", "portfolio", "allocation"])
def test_other_peoples_solvers_spend_their_budget_on_every_model(model):
    if model == "MMF":
        problem = repro.MMF("MMF4")
    else:
        problem = repro.read(repro.DATA / "examples" / f"{model}.csv", model=model)
    for solver in (endless, one_sample, NSGA2(10), mixed_search()):
        front = as_solver(solver).run(problem, evaluations=45)
        values, violation = problem.evaluate(front.genes)
        assert front.evaluations == 45
        assert len(front) > 0
        assert rows(values) == rows(front.values)
        assert not violation.any()
