"""The status of one audited row: of a feasible plan, or of objective values without one."""

from typing import NamedTuple

import numpy as np

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.core.jit import Array
from repro.study.indicators import Scale
from repro.study.settling import best_within, scope


class Status(NamedTuple):
    name: str
    detail: str = ""
    rival: Array | None = None
    """The genes of a plan that dominates the row."""
    point: Array | None = None
    """The values with which the row is scored, if it is."""


def judge_plan(known: Front, values: Array, deadline: Deadline) -> Status:
    problem = known.problem
    if (ahead := _dominate(known.values, values)).any():
        return Status("dominated", rival=known.genes[_gains_most(known, ahead)], point=values)
    proven = known.exact
    if not proven:
        best = best_within(problem, 0, values, deadline)
        if best.genes is not None and (_values(known, best.genes) < values).any():
            return Status("dominated", rival=best.genes, point=values)
        proven = best.efficient
    return Status(*_worded("efficient" if proven else "unbeaten", known, proven), point=values)


def judge_values(known: Front, reported: Array, slack: Array, deadline: Deadline) -> Status:
    """The row stands for a plan with any values within `slack` of it, and has the benefit of
    that doubt: it is dominated or impossible only if every such plan would be."""
    low, high = reported - slack, reported + slack
    if not known.exact:
        return _judge_without_proof(known, reported, low, high, deadline)
    reach = np.all(known.values <= high, axis=1)
    if not reach.any():
        return _impossible(known, high, "no plan{} reaches these values")
    if (same := np.flatnonzero(reach & (known.values >= low).all(axis=1))).size:
        nearest = same[(np.abs(known.values[same] - reported) / slack).sum(axis=1).argmin()]
        return Status(*_worded("efficient", known, True), point=known.values[nearest])
    as_printed = _dominate(known.values, reported)
    row = _gains_most(known, as_printed if as_printed.any() else reach)
    # Rounding must not score a dominated row ahead of the front in any objective.
    return Status("dominated", "", known.genes[row], np.maximum(reported, known.values[row]))


def _judge_without_proof(
    known: Front, reported: Array, low: Array, high: Array, deadline: Deadline
) -> Status:
    if known.genes.dtype.kind == "i" and not (known.values % 1).any():
        low = np.minimum(np.ceil(low), high)  # values are whole, so 70 days is not 69.5
    if (ahead := _dominate(known.values, low)).any():
        return Status("dominated", "", known.genes[_gains_most(known, ahead)], reported)
    if known.gap is not None:
        worst = np.maximum(low + known.gap * np.abs(low), high + known.gap * np.abs(high))
        if not (known.values <= worst).all(axis=1).any():
            return _impossible(known, high, "these values are past the front's proven gap{}")

    best = best_within(known.problem, 0, high, deadline)
    if best.genes is None and best.proven:
        return Status("impossible", "no plan reaches these values")
    if best.genes is not None:
        found = _values(known, best.genes)
        if best.efficient and (found >= low).all():
            return Status("efficient", point=found)
        rival = best_within(known.problem, 0, low, deadline).genes
        if rival is not None and (_values(known, rival) < low).any():
            return Status("dominated", "", rival, reported)
    status, detail = _worded("unbeaten", known, False)
    if best.genes is None and not (known.values <= high).all(axis=1).any():
        detail = f"no plan found{scope(known.problem, False)} reaches these values; one may exist"
    elif _dominate(known.values, reported).any():
        detail = "a plan beats these values as printed, but not all that round to them"
    return Status(status, detail, point=reported)


def _impossible(known: Front, high: Array, reason: str) -> Status:
    scale = Scale.of(known.values)
    nearest = (scale(known.values) - scale(high)).clip(min=0).sum(axis=1).argmin()
    point = known.problem.to_objectives(known.values[[nearest]]).iloc[0]
    shown = ", ".join(f"{name} {value:,.12g}" for name, value in point.items())
    return Status(
        "impossible", f"{reason.format(scope(known.problem, True))}; the nearest has {shown}"
    )


def _worded(status: str, known: Front, proven: bool) -> tuple[str, str]:
    """The status, and a detail that says among which plans it holds, if not among all."""
    among = scope(known.problem, proven)
    return status, status + among if among else ""


def _values(known: Front, genes: Array) -> Array:
    return known.problem.evaluate(genes[None])[0][0]


def _dominate(points: Array, values: Array) -> Array:
    return np.all(points <= values, axis=1) & np.any(points < values, axis=1)


def _gains_most(known: Front, among: Array) -> int:
    rows = np.flatnonzero(among)
    return int(rows[Scale.of(known.values)(known.values[rows]).sum(axis=1).argmin()])
