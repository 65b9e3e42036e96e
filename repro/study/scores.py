"""Scores of one's own, beside the built-in indicators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from repro.core import Front, InputError, Problem
from repro.study import indicators


@dataclass(frozen=True)
class Score:
    """A function of one run's `Front`, with its direction. Of a bare function, higher is better.

    Parameters
    ----------
    function
        Takes the `Front`, and returns a number.
    lower_is_better
        Decides who wins in `tests` and `table`.
    worst
        The score of a run that found no feasible plan. By default it is infinitely bad.

    Examples
    --------
    >>> least_f1 = repro.Score(lambda front: front.objectives["f1"].min(), lower_is_better=True)
    >>> study = repro.compare(repro.MMF("MMF1"), ["random"], runs=2, scores={"least f1": least_f1})
    >>> study.by_run("least f1").shape
    (2, 1)
    """

    function: Callable[[Front], float]
    lower_is_better: bool = False
    worst: float | None = None

    def __call__(self, front: Front) -> float:
        if len(front):
            return self.function(front)
        if self.worst is not None:
            return self.worst
        return np.inf if self.lower_is_better else -np.inf


def as_scores(
    given: Mapping[str, Callable[[Front], float]] | None, problem: Problem
) -> dict[str, Score]:
    """Checked before the runs, which may be long."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError('scores: give each its name, as in scores={"mine": function}')
    scores = {}
    for name, score in given.items():
        if name in ("evaluations", *indicators.ALL_NAMES, *problem.objective_names):
            raise InputError(f"scores: {name!r} names an indicator or an objective; choose another")
        if not callable(score):
            raise InputError(f"scores: {name} must be a function or a repro.Score, not {score!r}")
        if not isinstance(score, Score):
            score = Score(score, getattr(score, "lower_is_better", False))
        scores[name] = score
    return scores


def measure(name: str, score: Score, front: Front) -> float:
    value = score(front)
    if not isinstance(value, Real | np.bool_):
        raise InputError(f"the score {name} must return one number, not a {type(value).__name__}")
    return float(value)
