"""How good a run's evaluated plans were after each evaluation, read from its trace."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from repro.core import Front, InputError, nondominated
from repro.core.checks import check_choice, check_count, check_number
from repro.core.front import Trace
from repro.study.indicators import ALL_NAMES, of_nothing
from repro.study.reference import Reference

_NEVER_FALLING = ("hv_share", "hv")


def best_so_far(front: Front, reference: Reference, name: str, at: Sequence[int]) -> list[float]:
    """An indicator, or an objective's best value in the user's units, at each count."""
    problem = front.problem
    trace = trace_of(front)
    check_choice("indicator", name, (*ALL_NAMES, *problem.objective_names))
    for count in at:
        check_count("a number of evaluations", count, least=0)
    if name not in problem.objective_names:
        scores = {}
        best = trace.values[:0]
        seen = 0
        for count in sorted(at):  # each front grows from the last, which spares most of the sorting
            until = int(np.searchsorted(trace.evaluations, count, side="right"))
            best = np.concatenate([best, trace.values[seen:until]])
            best = best[nondominated(best)]
            seen = until
            scores[count] = reference.score(best, [name]).get(name, of_nothing(name))
        return [scores[count] for count in at]
    bests = problem.to_objectives(np.minimum.accumulate(trace.values))[name]
    return np.r_[np.nan, bests][np.searchsorted(trace.evaluations, at, side="right")].tolist()


def first_reached(front: Front, reference: Reference, target: Mapping[str, float]) -> float:
    """The number of the evaluation that first met the target, or NaN."""
    problem = front.problem
    trace = trace_of(front)
    for name, value in target.items():
        check_choice("a target", name, (*_NEVER_FALLING, *problem.objective_names))
        check_number(f"the target for {name}", value, -np.inf)
    if target and set(target) <= set(problem.objective_names):
        limits = problem.to_values([target.get(name, np.nan) for name in problem.objective_names])
        counts = trace.evaluations[~(trace.values > limits).any(axis=1)]
    elif len(target) == 1:
        ((name, value),) = target.items()

        def score(count: int) -> float:
            return reference.score(trace.until(count), [name])[name]

        counts = trace.evaluations[bisect_left(trace.evaluations.tolist(), value, key=score) :]
    else:
        raise InputError(f"a target is one indicator, or one or more objectives, not {target}")
    return float(counts[0]) if len(counts) else np.nan


def trace_of(front: Front) -> Trace:
    if front.trace is None:
        raise InputError('these runs left no trace; give `compare` keep="all" or evaluations=')
    return front.trace
