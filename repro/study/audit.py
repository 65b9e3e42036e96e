"""`repro.audit`: someone's plans or printed values, held against the front."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from repro.core.checks import check_choice
from repro.core.deadline import Deadline
from repro.core.display import summary_html
from repro.core.dominance import nondominated
from repro.core.errors import InputError
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.plan_cells import holds_plans, is_empty, unpack
from repro.core.problem import Problem, cell_text
from repro.models.portfolio import PortfolioSchedules, plan_layouts
from repro.study.claims import Claims
from repro.study.indicators import coverage
from repro.study.judging import Verdict, judge_plan, judge_values
from repro.study.reference import Reference
from repro.study.settling import over_all_schedules, part_of, scope, time_for_front
from repro.study.solve import solve

_SECONDS = 20  # without a time limit: for all schedules of a portfolio, and again for each row
_MOST_SHOWN = 12
_STATUSES = ("efficient", "dominated", "unbeaten", "impossible", "infeasible", "invalid")
_ALGORITHM = re.compile(
    r"(?i)(?<![a-z])(algorithm|algo|method|solver|optimi[sz]er|(meta-?)?heuristic|approach|technique)"
    r"s?(?![a-z])"
)


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """`table` has a row for each one audited, with its `status`: efficient (proven), dominated,
    unbeaten (by anything found; not proven), impossible (values that no plan reaches), infeasible
    or invalid. `claim` says whether the objectives claimed for a plan are right or wrong, and
    `detail` says why.

    `better` has, under the same index, a plan that dominates each dominated row. `scores` are the
    indicators of the feasible, possible rows' own front against `reference`. Where a column names
    the algorithm, `algorithms` has each one's counts and scores, and `coverage` the C-metric: the
    share of the column's points that the row's dominate or equal.
    """

    table: pd.DataFrame
    better: pd.DataFrame
    scores: dict[str, float]
    front: Front
    reference: Reference
    algorithms: pd.DataFrame = field(default_factory=pd.DataFrame)
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()
    """From reading the project and the audited table."""

    @property
    def summary(self) -> list[str]:
        among = scope(self.front.problem, proven=True)
        counts = ", ".join(
            f"{n} {status}{among if status in ('efficient', 'unbeaten', 'impossible') else ''}"
            for status, n in self.table["status"].value_counts().items()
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
        if self.table["status"].eq("impossible").any():
            lines.append(
                "Impossible rows are not scored. A misprint, other data, other units or coarser "
                "rounding than the last digit (see the tolerance) can each cause one."
            )
        return [*lines, *str(self.reference).splitlines()]

    @property
    def comparison(self) -> dict[str, pd.DataFrame]:
        """The main scores and the C-metric under their titles; empty without algorithms."""
        if self.algorithms.empty:
            return {}
        main = self.algorithms.filter(["rows", *_STATUSES, "hv_share", "igd"])
        title = "C-metric: the share of the column's points that the row's dominate or equal"
        return {"By algorithm": main.round(3), title: self.coverage.round(3)}

    @property
    def filled(self) -> pd.DataFrame:
        """`table` without the columns that are empty."""
        return self.table.loc[:, ~self.table.map(is_empty).all()]

    def __repr__(self) -> str:
        tables = [
            f"\n{title}\n{table.rename_axis(None).to_string(na_rep='')}"
            for title, table in self.comparison.items()
        ]
        return "\n".join([*self.summary, *self.warnings, *tables])

    def _repr_html_(self) -> str:
        heading, *notes = self.summary
        table = self.comparison.get("By algorithm", self.filled.round(2))
        shown = table.head(_MOST_SHOWN).astype(object)
        if len(shown) < len(table):
            notes.insert(0, f"These are the first {len(shown)} of {len(table):,} rows.")
        notes += self.warnings
        return summary_html(heading, shown.where(shown.notna(), ""), notes)


def audit(
    problem: Problem,
    plans: pd.DataFrame,
    *,
    front: Front | None = None,
    tolerance: Mapping[str, float] | None = None,
    relative_tolerance: float = 1e-9,
    time_limit: float | Deadline | None = None,
    by: str | None = None,
) -> Audit:
    """`plans` has the columns of `Front.plans`, or one column "plan" with texts such as "[2 1 3]",
    or only the objectives. `by` is the column that names the algorithm, if its heading does not say.

    Columns named after objectives are claims. One holds within its objective's `tolerance` (by
    default half a unit of its last digit), or within `relative_tolerance`.
    """
    names, columns = problem.objective_names, _plan_columns(problem, plans)
    labels = plans[[column for column in plans if column not in {*names, *columns}]]
    algorithms = _algorithms(labels, by)
    claims = Claims.of(plans, names, tolerance or {}, relative_tolerance)
    deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
    if front is None:
        front = solve(problem, time_limit=time_for_front(problem, deadline))
    front = over_all_schedules(front, part_of(deadline, 0.5, _SECONDS))
    if isinstance(front.problem, PortfolioSchedules):
        problem = front.problem

    values, verdicts, known = _judge(problem, front, plans[columns], claims, deadline)
    dominated = [row for row, verdict in enumerate(verdicts) if verdict.rival is not None]
    rivals: Array = np.array([verdicts[row].rival for row in dominated], problem.encoding.dtype)
    rivals = rivals.reshape(-1, problem.encoding.size)
    rival_values = np.full_like(values, np.nan)
    rival_values[dominated] = problem.evaluate(rivals)[0]
    ours, theirs = problem.to_objectives(values), problem.to_objectives(rival_values)
    checks = [
        ("", []) if np.isnan(true).any() else claims.check(row, true)
        for row, true in enumerate(ours.to_numpy())
    ]
    details = [
        "; ".join(filter(None, [verdict.detail, *wrong]))
        for verdict, (_, wrong) in zip(verdicts, checks, strict=True)
    ]
    parts = [
        labels,
        pd.DataFrame({"status": [v.status for v in verdicts], "claim": [c[0] for c in checks]}),
        ours,
        plans[[name for name in names if name in plans]].add_prefix("claimed "),
        theirs.add_prefix("better "),
        pd.DataFrame({"detail": details}),
    ]
    table = pd.concat([part.set_axis(plans.index) for part in parts], axis=1)
    table = table.loc[:, ~table.columns.duplicated(keep="last")]
    better = pd.concat(
        [theirs.iloc[dominated].reset_index(drop=True), problem.plans(rivals)], axis=1
    )

    points = _points(verdicts, len(names))
    if front.exact:
        kind = f"the exact front{scope(problem, proven=True)}"
        reference = Reference(problem, front.values, kind, exact=True, found=points)
    else:
        reference = Reference.pooled(problem, [known.values, rival_values[dominated], points])
    return Audit(
        table,
        better.set_axis(plans.index[dominated]),
        reference.score(points[nondominated(points)]),
        front,
        reference,
        *_compare(algorithms, verdicts, reference),
        warnings=(*problem.warnings, *plans.attrs.get("warnings", ())),
    )


def _plan_columns(problem: Problem, table: pd.DataFrame) -> list[str]:
    """The table's columns that hold plans; none if it gives only values."""
    layouts = plan_layouts(problem)
    begun = [layout for layout in layouts if any(column in table for column in layout)]
    missing = [column for layout in begun for column in layout if column not in table]
    if begun and not missing:
        return [column for layout in begun for column in layout]
    lacking = [name for name in problem.objective_names if name not in table]
    if "plan" in table and (lacking or holds_plans(table["plan"], len(layouts[0]))):
        return ["plan"]
    if missing or lacking:
        instead = "" if missing else f"; to audit values alone, add {', '.join(lacking)}"
        raise InputError(
            f"the plans lack the columns {', '.join((missing or layouts[0])[:10])}, and a column "
            f"'plan'{instead}"
        )
    return []


def _judge(
    problem: Problem, front: Front, plans: pd.DataFrame, claims: Claims, deadline: Deadline
) -> tuple[Array, list[Verdict], Front]:
    """Each row's recomputed values and verdict, and the front with the rows' own plans."""
    values = np.full(claims.numbers.shape, np.nan)
    verdicts: dict[int, Verdict] = {}
    feasible = {}
    for row, cells in enumerate(plans.to_numpy(object).tolist()):
        if all(map(is_empty, cells)):
            if lacking := claims.lacking(row):
                verdicts[row] = Verdict(
                    "invalid", f"no plan, and no number for {', '.join(lacking)}"
                )
            continue
        try:
            genes = _genes(problem, dict(zip(plans.columns, cells, strict=True)))
        except InputError as error:
            verdicts[row] = Verdict("invalid", "; ".join(error.problems))
            continue
        values[row] = problem.evaluate(genes[None])[0][0]
        if broken := problem.broken_constraints(genes):
            verdicts[row] = Verdict("infeasible", "; ".join(broken))
        else:
            feasible[row] = genes

    known = front
    if not front.exact:
        pooled = np.array([*front.genes, *feasible.values()])
        known = Front.of(problem, pooled, front.method, proven_gap=front.proven_gap)
    claimed, slack = problem.to_values(claims.numbers), np.abs(problem.to_values(claims.slack))
    waiting = [row for row in range(len(plans)) if row not in verdicts]
    for done, row in enumerate(waiting):
        # Most rows need no time, so one that does may take more than an even share.
        turn = part_of(deadline, max(0.2, 1 / (len(waiting) - done)), _SECONDS)
        if row in feasible:
            verdicts[row] = judge_plan(known, values[row], turn)
        else:
            verdicts[row] = judge_values(known, claimed[row], slack[row], turn)
    return values, [verdicts[row] for row in range(len(plans))], known


def _genes(problem: Problem, plan: dict[str, Any]) -> Array:
    if list(plan) == ["plan"] and problem.plan_columns != ["plan"]:
        plan = unpack(plan["plan"], plan_layouts(problem)[0])
    return problem.genes(plan)


def _points(verdicts: list[Verdict], width: int) -> Array:
    """The values of the rows that are scored."""
    return np.array([v.point for v in verdicts if v.point is not None]).reshape(-1, width)


def _algorithms(labels: pd.DataFrame, by: str | None) -> list[str]:
    """Each row's algorithm, if a column names it. Papers print a name on its first row only."""
    if by is not None:
        check_choice("by", by, list(labels))
    named = [by] if by is not None else [c for c in labels if _ALGORITHM.search(str(c))]
    if not named:
        return []
    algorithms, latest = [], "unnamed"
    for cell in labels[named[0]]:
        latest = latest if is_empty(cell) else cell_text(cell)
        algorithms.append(latest)
    return algorithms


def _compare(
    algorithms: list[str], verdicts: list[Verdict], reference: Reference
) -> tuple[pd.DataFrame, pd.DataFrame]:
    groups: dict[str, list[Verdict]] = {}
    for name, verdict in zip(algorithms, verdicts, strict=False):
        groups.setdefault(name, []).append(verdict)
    sets = {name: _points(own, reference.values.shape[1]) for name, own in groups.items()}
    fronts = {name: points[nondominated(points)] for name, points in sets.items()}
    statuses = [s for s in _STATUSES if any(verdict.status == s for verdict in verdicts)]
    scores = []
    for name, own in groups.items():
        counts = Counter(verdict.status for verdict in own)
        by_status = {status: counts[status] for status in statuses}
        scores.append({"rows": len(own), **by_status, **reference.score(fronts[name])})
    shares = [
        [np.nan if a is b else coverage(a, b) for b in fronts.values()] for a in fronts.values()
    ]
    index = pd.Index(groups, name="algorithm")
    return pd.DataFrame(scores, index), pd.DataFrame(shares, index, list(groups))
