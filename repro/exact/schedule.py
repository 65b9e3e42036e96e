"""The exact front of a schedule."""

from collections.abc import Callable
from functools import partial

import numpy as np

from repro.core import Array, Deadline, Front, Problem
from repro.exact.enumeration import enumerate_front, plan_count
from repro.exact.methods import exact_front, milp_front
from repro.exact.network.budget import Budget, OutOfReach
from repro.exact.network.decomposition import by_activity
from repro.exact.network.routing import efficient_choices
from repro.exact.network.sweep import sweep
from repro.models.network import Charges, Network
from repro.models.schedule import Schedule

_FEW_PLANS = 64
_PROOF_SHARE = 0.75  # of the time; the rest is for good plans and their gap, should the proof fail
_MOST_ENUMERATED_WORK = 1e9  # plans times (activities and links)


@exact_front.register
def schedule_front(problem: Schedule, deadline: Deadline) -> Front:
    # An indirect cost rises with the duration, so the front is part of the front without it.
    return network_front(problem, problem.network, deadline)


@milp_front.register
def schedule_sweep(problem: Schedule, deadline: Deadline) -> Front | None:
    if len(problem.amounts) != 1:
        return None
    return network_sweep(problem, problem.network, deadline)


def network_sweep(
    problem: Problem,
    network: Network,
    deadline: Deadline,
    to_genes: Callable[[Array], Array] = np.asarray,
    charges: Charges | None = None,
) -> Front:
    """As `network_front`, for one amount, by a sweep on CP-SAT alone."""
    try:
        choices = by_activity(network, Budget(deadline), partial(sweep, charges=charges))
    except OutOfReach as stop:
        assert stop.found is not None
        return Front.of(problem, to_genes(stop.found), "CP-SAT sweep", note=str(stop))
    return Front.of(problem, to_genes(choices), "CP-SAT sweep", exact=True)


def network_front(
    problem: Problem,
    network: Network,
    deadline: Deadline,
    to_genes: Callable[[Array], Array] = np.asarray,
    charges: Charges | None = None,
) -> Front:
    """The front of a problem whose objectives rise with its network's makespan and amounts."""
    plans = plan_count(problem.encoding)
    if plans <= _FEW_PLANS:
        return enumerate_front(problem, deadline)
    budget = Budget(deadline.share(_PROOF_SHARE))
    try:
        choices = efficient_choices(network, budget, charges)
    except OutOfReach as stop:
        work = plans * (network.size + len(network.predecessor))
        if work <= _MOST_ENUMERATED_WORK:
            front = enumerate_front(problem, deadline)
            if front.exact:
                return front
        return _unproven_front(problem, network, deadline, to_genes, stop)
    return Front.of(problem, to_genes(choices), " + ".join(budget.methods), exact=True)


def _unproven_front(
    problem: Problem,
    network: Network,
    deadline: Deadline,
    to_genes: Callable[[Array], Array],
    stop: OutOfReach,
) -> Front:
    """Rounded relaxations, and the plans that the proof came across, with their proven gap."""
    from repro.exact.large.gap import proven_gap
    from repro.exact.large.rounding import relax_and_round

    choices, bounds = relax_and_round(network, deadline)
    if stop.found is not None:
        choices = np.concatenate([choices, stop.found])
    genes: Array = np.ascontiguousarray(to_genes(choices), problem.encoding.dtype)
    values, _ = problem.evaluate(genes)
    gap = proven_gap(values, network.totals(choices), bounds)
    return Front.of(problem, genes, "rounded relaxation", note=str(stop), proven_gap=gap)
