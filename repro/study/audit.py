"""`repro.audit`: someone's plans, recomputed and held against the front."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repro.core.deadline import Deadline
from repro.core.dominance import nondominated
from repro.core.errors import InputError
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.exact.methods import best_plan, load_methods
from repro.solving.solve import solve
from repro.study.indicators import Scale
from repro.study.reference import Reference

_SECONDS_A_PLAN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """`table` has a row for each plan, with its `status`: efficient (proven), dominated, unbeaten
    (by anything found; not proven), infeasible or invalid. `claim` says whether the objectives
    claimed for it are right or wrong, and `detail` says why.

    `better` has, under the same index, a plan that dominates each dominated one. `scores` are the
    indicators of the feasible plans' own front against `reference`.
    """

    table: pd.DataFrame
    better: pd.DataFrame
    scores: dict[str, float]
    front: Front
    reference: Reference

    def __repr__(self) -> str:
        counts = ", ".join(
            f"{n} {status}" for status, n in self.table["status"].value_counts().items()
        )
        claims = self.table["claim"]
        lines = [f"Of {len(self.table)} audited: {counts}."]
        if claims.ne("").any():
            lines.append(
                f"Claimed objectives: {claims.eq('right').sum()} right, {claims.eq('wrong').sum()} wrong."
            )
        lines.append(
            f"Together they reach {self.scores['hv_share']:.1%} of the reference's hypervolume."
        )
        return "\n".join([*lines, str(self.reference)])


def audit(
    problem: Problem,
    plans: pd.DataFrame,
    *,
    front: Front | None = None,
    tolerance: Mapping[str, float] | None = None,
    relative_tolerance: float = 1e-9,
    time_limit: float | Deadline | None = None,
) -> Audit:
    """`plans` has the columns of `Front.plans`, or one column "plan" with texts such as "[2 1 3]".

    Columns named after objectives are claims. One is right within its objective's `tolerance`
    (by default half a unit of its last digit), or within `relative_tolerance`.
    """
    packed = not set(problem.plan_columns) <= set(plans.columns)
    if packed and "plan" not in plans:
        missing = [column for column in problem.plan_columns if column not in plans]
        raise InputError(
            f"the plans lack the columns {', '.join(missing[:10])}, and a column 'plan'"
        )
    front = solve(problem, time_limit=time_limit) if front is None else front
    load_methods(problem)
    names = problem.objective_names
    checked = [_evaluate(problem, plan, packed) for plan in plans.to_dict("records")]
    values = np.array([row[1] for row in checked]).reshape(len(plans), len(names))
    feasible = np.array([not row[2] for row in checked], bool)
    genes = [row[0] for row, ok in zip(checked, feasible, strict=True) if ok]
    known = (
        front if front.exact else Front.of(problem, np.array([*front.genes, *genes]), front.method)
    )

    statuses, better = [], {}
    for row, (found, _, faults) in enumerate(checked):
        status = "invalid" if found is None else "infeasible"
        if not faults:
            status, rival = _judge(known, values[row])
            if rival is not None:
                better[row] = rival
        statuses.append(status)

    rivals: Array = np.array(list(better.values()), problem.encoding.dtype).reshape(
        -1, problem.encoding.size
    )
    rival_values = np.full_like(values, np.nan)
    rival_values[list(better)] = problem.evaluate(rivals)[0]
    ours, theirs = problem.to_objectives(values), problem.to_objectives(rival_values)
    claims, wrong = _check_claims(plans, ours, tolerance or {}, relative_tolerance)
    own = {*names, *(["plan"] if packed else problem.plan_columns)}
    table = pd.concat(
        [
            plans[[column for column in plans if column not in own]].reset_index(drop=True),
            pd.DataFrame({"status": statuses, "claim": claims}),
            ours,
            plans[[name for name in names if name in plans]]
            .add_prefix("claimed ")
            .reset_index(drop=True),
            theirs.add_prefix("better "),
            pd.DataFrame(
                {"detail": ["; ".join([*c[2], *w]) for c, w in zip(checked, wrong, strict=True)]}
            ),
        ],
        axis=1,
    ).set_axis(plans.index)
    table = table.loc[:, ~table.columns.duplicated(keep="last")]
    better_table = pd.concat(
        [theirs.iloc[list(better)].reset_index(drop=True), problem.plans(rivals)], axis=1
    )
    if front.exact:
        reference = Reference(problem, front.values, "the exact front", exact=True)
    else:
        reference = Reference.pooled(problem, [known.values, rival_values[list(better)]])
    scores = reference.score(values[feasible][nondominated(values[feasible])])
    return Audit(table, better_table.set_axis(plans.index[list(better)]), scores, front, reference)


def _evaluate(
    problem: Problem, plan: dict[str, Any], packed: bool
) -> tuple[Array | None, Array, list[str]]:
    """A plan's genes, its values, and what is wrong with it."""
    try:
        genes = problem.genes(_unpack(str(plan["plan"]), problem.plan_columns) if packed else plan)
    except InputError as error:
        return None, np.full(len(problem.objectives), np.nan), list(error.problems)
    return genes, problem.evaluate(genes[None])[0][0], problem.broken_constraints(genes)


def _unpack(text: str, columns: list[str]) -> dict[str, str]:
    text = text.strip("[](){} ")
    splits = [
        re.split(r"\s*[,;|]\s*", text),
        text.split(),
        re.split(r"\s*-+>?\s*", text),
        list(text),
    ]
    for cells in splits[: 3 + text.isdigit()]:
        if len(cells) == len(columns):
            return dict(zip(columns, cells, strict=True))
    raise InputError(f"the plan has {max(map(len, splits[:2]))} entries; it needs {len(columns)}")


def _judge(known: Front, values: Array) -> tuple[str, Array | None]:
    """The status, and of the plans that dominate these values, the one that gains most."""
    ahead = np.flatnonzero(
        (known.values <= values).all(axis=1) & (known.values < values).any(axis=1)
    )
    if len(ahead):
        return "dominated", known.genes[
            ahead[Scale.of(known.values)(known.values[ahead]).sum(axis=1).argmin()]
        ]
    if known.exact:
        return "efficient", None
    with suppress(NotImplementedError, TimeoutError):
        deadline = Deadline(_SECONDS_A_PLAN)
        for objective in range(len(values)):
            rival = best_plan(known.problem, objective, values, deadline)
            if rival is not None and (known.problem.evaluate(rival[None])[0] < values).any():
                return "dominated", rival
        return "efficient", None
    return "unbeaten", None


def _check_claims(
    plans: pd.DataFrame, ours: pd.DataFrame, tolerance: Mapping[str, float], relative: float
) -> tuple[list[str], list[list[str]]]:
    verdicts = [""] * len(plans)
    faults: list[list[str]] = [[] for _ in range(len(plans))]
    for name in (name for name in ours if name in plans):
        multiple = plans.attrs.get("printed in", {}).get(name, 1)
        claims = pd.to_numeric(plans[name], errors="coerce")
        for row, (given, claim, value) in enumerate(
            zip(plans[name], claims, ours[name], strict=True)
        ):
            if pd.isna(given) or given == "" or np.isnan(value):
                continue
            decimals = len(
                np.format_float_positional(round(claim / multiple, 9), trim="-").partition(".")[2]
            )
            allowed = tolerance.get(name, 0.5 * multiple / 10**decimals)
            if not abs(claim - value) <= max(allowed + 1e-9, relative * abs(value)):
                shown = given if isinstance(given, str) else f"{claim:,.12g}"
                faults[row].append(f"{name} is {value:,.12g}, not {shown}")
            verdicts[row] = "wrong" if faults[row] else "right"
    return verdicts, faults
