"""The exact front of a schedule."""

from collections.abc import Callable
from functools import partial

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.exact.enumeration import enumerate_front, plan_count
from repro.exact.methods import exact_front, milp_front
from repro.exact.network.efficient import by_activity, efficient_choices
from repro.exact.network.effort import Effort, OutOfReach
from repro.exact.network.starting_plans import starting_choices
from repro.exact.network.sweep import sweep
from repro.exact.network.textbook import Charges
from repro.models.network import Network
from repro.models.schedule import Schedule

_FEW_PLANS = 64
_PROOF_SHARE = 0.75  # of the time; the rest is for starting plans, should the proof fail
_MOST_ENUMERATED_WORK = 1e9  # plans times (activities and links)


@exact_front.register
def schedule_front(problem: Schedule, deadline: Deadline) -> Front:
    # An indirect cost rises with the duration, so the front is part of the front without it.
    return network_front(problem, problem.network, deadline)


@milp_front.register
def schedule_sweep(problem: Schedule, deadline: Deadline) -> Front | None:
    return network_sweep(problem, problem.network, deadline) if len(problem.amounts) == 1 else None


def network_sweep(
    problem: Problem,
    network: Network,
    deadline: Deadline,
    to_genes: Callable[[Array], Array] = lambda choices: choices,
    charges: Charges = (),
) -> Front:
    try:
        choices, note = by_activity(network, Effort(deadline), partial(sweep, charges=charges)), ""
    except OutOfReach as stop:
        assert stop.found is not None
        choices, note = stop.found, str(stop)
    return Front.of(problem, to_genes(choices), "CP-SAT sweep", exact=not note, note=note)


def network_front(
    problem: Problem,
    network: Network,
    deadline: Deadline,
    to_genes: Callable[[Array], Array] = lambda choices: choices,
) -> Front:
    """The front of a problem whose objectives rise with its network's makespan and amounts."""
    plans = plan_count(problem.encoding)
    if plans <= _FEW_PLANS:
        return enumerate_front(problem, deadline)
    effort = Effort(deadline.share(_PROOF_SHARE))
    try:
        choices = efficient_choices(network, effort)
    except OutOfReach as stop:
        work = plans * (network.size + len(network.predecessor))
        if work <= _MOST_ENUMERATED_WORK and (front := enumerate_front(problem, deadline)).exact:
            return front
        choices = starting_choices(network, deadline, stop.found)
        return Front.of(problem, to_genes(choices), "rounded relaxation", note=str(stop))
    return Front.of(problem, to_genes(choices), " + ".join(effort.methods), exact=True)
