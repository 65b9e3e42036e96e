"""The exact front of a risk problem, which is a schedule with modes."""

from repro.core import Deadline, Front
from repro.exact.methods import exact_front, milp_front
from repro.exact.schedule import network_front, network_sweep
from repro.models.risk import Modes, RiskSchedule


@exact_front.register
def risk_front(problem: RiskSchedule, deadline: Deadline) -> Front:
    # Overhead and penalty rise with the makespan, so only efficient choices of modes can matter.
    modes = problem.modes
    return network_front(problem, modes.network, deadline, modes.states, problem.charges)


@exact_front.register
def modes_front(problem: Modes, deadline: Deadline) -> Front:
    return network_front(problem, problem.network, deadline)


@milp_front.register
def risk_sweep(problem: RiskSchedule, deadline: Deadline) -> Front:
    """The thesis's TPFA, in steps of one time unit and at gap 0, which makes it exact."""
    modes = problem.modes
    return network_sweep(problem, modes.network, deadline, modes.states, problem.charges)
