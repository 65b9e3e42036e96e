"""The gap of an unproven front, and what a long proof does meanwhile."""

import logging
import threading
from dataclasses import replace
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from builders import random_schedule

import repro
from benchmarks import networks
from repro.core import deadline, jit
from repro.core.deadline import Deadline
from repro.exact import schedule as exact_schedule
from repro.exact.large.gap import LowerBounds, proven_gap
from repro.exact.network import budget
from repro.exact.network.budget import Budget, OutOfReach
from repro.models.risk_generator import generate


def true_gap(front, exact):
    worse = front.values[None] - exact.values[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.where(worse > 0, worse / np.abs(exact.values[:, None]), 0)
    return shares.max(axis=2).min(axis=1).max()


def unproven(problem, monkeypatch, method="exact"):
    def out_of_reach(*_):
        raise OutOfReach("too hard")

    with monkeypatch.context() as patch:
        patch.setattr(exact_schedule, "efficient_choices", out_of_reach)
        patch.setattr(exact_schedule, "_FEW_PLANS", 0)
        patch.setattr(exact_schedule, "_MOST_ENUMERATED_WORK", 0)
        return repro.solve(problem, method)


def shifted(schedule, by):
    def moved(option):
        return replace(option, amounts=tuple(amount + by for amount in option.amounts))

    activities = [replace(a, options=tuple(map(moved, a.options))) for a in schedule.activities]
    return repro.Schedule(activities, schedule.amounts)


FAMILIES = {
    "one amount": lambda seed: random_schedule(seed, 10),
    "two amounts": lambda seed: random_schedule(seed, 10, 2),
    "three amounts": lambda seed: random_schedule(seed, 8, 3, kinds=("FS",)),
    "duration only": lambda seed: random_schedule(seed, 8, 0),
    "percent lags": lambda seed: random_schedule(seed, 8, percent=True),
    "negative": lambda seed: shifted(random_schedule(seed, 10, 2), -40),
    "around zero": lambda seed: shifted(random_schedule(seed, 10), -10),
    "indirect": lambda seed: repro.Schedule(networks.tangled(14, seed).activities, indirect_cost=1),
    "risk": lambda seed: generate(10, seed),
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_gap_is_never_under_the_true_one(family, monkeypatch):
    known = 0
    for seed in range(8):
        problem = FAMILIES[family](seed)
        front, exact = unproven(problem, monkeypatch), repro.solve(problem)
        assert exact.gap == 0
        assert not front.exact
        if front.gap is not None:
            known += 1
            assert true_gap(front, exact) <= front.gap, seed
    assert known >= 4


@pytest.mark.parametrize("cost, least, gap", [(110, 100, 0.1), (-90, -100, 0.1), (1, 0, None)])
def test_the_gap_is_a_share_of_the_size_of_the_better_plan(cost, least, gap):
    values = np.array([[5.0, cost]])
    bounds = LowerBounds(np.array([5]), np.array([least]), np.ones((1, 1)), np.zeros((1, 1)))
    found = proven_gap(values, values, bounds)
    assert found is None if gap is None else gap * 0.9 < found <= gap * 1.1 and found >= gap


def test_the_gap_is_close_and_survives_the_search(monkeypatch):
    schedule = networks.tangled(30, seed=2, amounts=2)
    monkeypatch.setattr("repro.study.solve._SEARCH_WORK", 0)
    front = unproven(schedule, monkeypatch, "auto")
    assert "NSGA-II" in front.method
    assert true_gap(front, repro.solve(schedule)) <= front.gap < 0.05


def test_a_long_proof_reports_its_progress(monkeypatch, caplog):
    monkeypatch.setattr(budget, "_SECONDS_BETWEEN_MESSAGES", 0)
    with caplog.at_level(logging.INFO, "repro"):
        repro.solve(networks.tangled(30, seed=2))
    assert any("% of the durations are settled" in message for message in caplog.messages)


def test_a_stop_does_not_wait_for_a_long_call():
    limit, released = Deadline(), threading.Event()

    def endless():
        limit.stop()
        released.wait()

    with pytest.raises(OutOfReach, match="stopped"):
        Budget(limit).watched(10**9, endless)
    released.set()


def test_compiling_is_announced_once_and_takes_nothing_from_a_deadline(monkeypatch, caplog):
    now, listener = [1.0], jit._Compiling()
    for module in jit, deadline:
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(deadline, "compiling", listener)
    monkeypatch.setattr(jit.compiling, "notify", lambda _: None)

    class Slow(numba.core.event.Listener):
        def on_start(self, event):
            listener.on_start(event)
            now[0] += 100

        def on_end(self, event):
            listener.on_end(event)

    limit = Deadline(10)
    with (
        caplog.at_level(logging.INFO, "repro"),
        numba.core.event.install_listener("numba:compile", Slow()),
    ):
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    now[0] += 4
    assert now[0] > 200
    assert limit.remaining() == 6
    assert len(caplog.messages) == 1
    assert caplog.messages[0].startswith("Compiling")
