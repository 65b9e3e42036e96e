"""Branch and bound, against brute force, labelling and CP-SAT."""

import numpy as np
import pandas as pd
import pytest
from builders import brute_force, plain_objectives, random_schedule, rows

import repro
from benchmarks import networks
from repro.core.deadline import Deadline
from repro.exact.large import branching
from repro.exact.large.staircase import Staircase
from repro.exact.network import routing
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.labelling import label
from repro.exact.network.steps import network_steps


def branched(network):
    return Staircase(network, Budget(Deadline())).finish()


def labelled(network):
    return rows(label(network_steps(network), Budget(Deadline()), 1e10)[0])


@pytest.mark.parametrize("amounts", [1, 2])
def test_all_link_types_equal_brute_force(amounts):
    for seed in range(40):
        schedule = random_schedule(seed, amounts=amounts)
        found = sorted(plain_objectives(schedule, row) for row in branched(schedule.network))
        assert found == brute_force(schedule), seed


@pytest.mark.parametrize(
    "rounds", [0, branching._MOST_ROUNDS], ids=["splits alone", "with multipliers"]
)
@pytest.mark.parametrize("amounts", [1, 2])
def test_ties_money_and_negative_amounts_equal_labelling(amounts, rounds, monkeypatch):
    monkeypatch.setattr(branching, "_MOST_ROUNDS", rounds)
    for seed in range(6):
        ties = networks.tangled(14 if rounds else 10, seed, amounts)
        mixed = random_schedule(seed, 16 if rounds else 10, amounts).network
        huge = mixed._replace(amounts=-(mixed.amounts**7) - mixed.amounts)
        for network in ties.network, networks.in_money(ties, seed).network, mixed, huge:
            assert sorted(rows(network.totals(branched(network)))) == labelled(network), seed


def test_a_tangled_network_equals_the_sweep_on_cp_sat():
    schedule = networks.in_money(networks.tangled(30, seed=1), seed=1)
    front, swept = repro.solve(schedule), repro.solve(schedule, "milp")
    assert front.exact
    assert swept.exact
    assert front.method == "branch and bound"
    assert rows(front.values) == rows(swept.values)
    assert np.array_equal(repro.solve(schedule, time_limit=1000).genes, front.genes)


def test_branching_goes_on_after_decomposition_has_failed(monkeypatch):
    def out_of_reach(*_):
        tries.append(1)
        raise OutOfReach("too hard")

    schedule, tries = networks.tangled(30, seed=2, amounts=2), []
    expected = rows(repro.solve(schedule).values)
    route = [(shapes, 5e5 if work == 1.5e9 else work) for shapes, work in routing.ROUTE]
    monkeypatch.setattr(routing, "ROUTE", route)
    monkeypatch.setattr(routing, "by_decomposition", out_of_reach)
    front = repro.solve(schedule)
    assert tries
    assert front.exact
    assert rows(front.values) == expected


@pytest.mark.parametrize("name", ["J5046_1_2obj", "J5082_1_2obj", "j3063_1_3obj", "J5046_1_3obj"])
def test_public_dense_networks_equal_their_independent_fronts(name, public):
    front = repro.solve(repro.read(public(f"inputs/dense/{name}.csv")))
    assert front.exact
    assert rows(front.objectives) == rows(pd.read_csv(public(f"reference/dense/{name}.csv")))
