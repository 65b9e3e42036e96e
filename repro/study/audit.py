"""`repro.audit`: someone's plans or printed values, held against the front."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from repro.core import Array, Deadline, Front, InputError, Problem, nondominated
from repro.core.checks import check_choice
from repro.core.display import summary_html
from repro.core.plan_cells import is_empty, plan_columns, unpack
from repro.core.problem import cell_text
from repro.models.portfolio import PortfolioSchedules, plan_layouts
from repro.study.indicators import coverage
from repro.study.judging import ReportedValues, Status, judge_plan, judge_values
from repro.study.reference import Reference
from repro.study.settling import over_all_schedules, scope, time_for_front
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
    """What `audit` found.

    Attributes
    ----------
    table : DataFrame
        A row for each one audited. Its `status` is efficient (proven), dominated, unbeaten (by
        anything found; not proven), impossible (values that no plan reaches), infeasible or
        invalid. `claim` says whether the values reported for a plan are right or wrong, and
        `detail` says why.
    better : DataFrame
        Under the same index, a plan that dominates each dominated row.
    scores : dict
        The indicators of the feasible, possible rows' own front against `reference`.
    front : Front
        The front by which the rows were judged.
    reference : Reference
        The points and the scale of the scores.
    algorithms : DataFrame
        Each algorithm's counts and scores, where a column names it.
    coverage : DataFrame
        The C-metric: the share of the column's points that the row's dominate or equal.
    warnings : tuple of str
        From reading the project and the audited table.
    """

    table: pd.DataFrame
    better: pd.DataFrame
    scores: dict[str, float]
    front: Front
    reference: Reference
    algorithms: pd.DataFrame = field(default_factory=pd.DataFrame)
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)
    warnings: tuple[str, ...] = ()

    @property
    def summary(self) -> list[str]:
        """The counts, the hypervolume and the reference, in sentences."""
        among = scope(self.front.problem, proven=True)
        counts = []
        for status, count in self.table["status"].value_counts().items():
            is_about_all_plans = status in ("efficient", "unbeaten", "impossible")
            counts.append(f"{count} {status}{among if is_about_all_plans else ''}")
        claims = self.table["claim"]
        lines = [f"Of {len(self.table)} audited: {', '.join(counts)}."]
        if claims.ne("").any():
            right = claims.eq("right").sum()
            wrong = claims.eq("wrong").sum()
            lines.append(f"Claimed objectives: {right} right, {wrong} wrong.")
        share = self.scores["hv_share"]
        lines.append(f"Together they reach {share:.1%} of the reference's hypervolume.")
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
    front: Front | pd.DataFrame | ArrayLike | None = None,
    tolerance: Mapping[str, float] | None = None,
    relative_tolerance: float = 0,
    time_limit: float | Deadline | None = None,
    by: str | None = None,
) -> Audit:
    """Hold someone's plans, or printed objective values, against the front.

    Parameters
    ----------
    problem : Problem
    plans : DataFrame
        With the columns of `Front.plans`, or one column "plan" with texts such as "[2 1 3]", or
        only the objectives. Columns named after objectives are reported values, which are checked.
        `read_plans` makes such a table from a file.
    front : Front, DataFrame or array, optional
        By default the problem is solved. Bare points, in the objectives' own units and signs, are
        the reference for the scores. They prove nothing, so the problem is solved for the statuses.
    tolerance : mapping, optional
        For each objective, how far a reported value may be off. By default each cell may be off by
        half a unit of its own last digit.
    relative_tolerance : float
        The share of itself by which a reported value may be off, if that is more.
    time_limit : float or Deadline, optional
        Seconds for the front and for the proofs.
    by : str, optional
        The column that names the algorithm, if its heading does not say.

    Returns
    -------
    Audit
        Each row's status, a better plan for each dominated row, and the rows' scores together.

    Raises
    ------
    InputError
        If the table has neither plans nor every objective, or a tolerance names no objective.

    Examples
    --------
    >>> import pandas as pd
    >>> options = pd.DataFrame({"activity": "dig", "duration": [4, 6], "cost": [700, 400]})
    >>> printed = pd.DataFrame({"duration": [4, 6, 3], "cost": [700, 450, 700]})
    >>> repro.audit(repro.read(options), printed).table["status"].tolist()
    ['efficient', 'dominated', 'impossible']
    """
    names = problem.objective_names
    for name in tolerance or ():
        check_choice("a tolerance's objective", name, names)
    lacking = [name for name in names if name not in plans]
    columns = plan_columns(plan_layouts(problem), plans.columns, lacking, plans.get("plan"))
    labels = plans[[column for column in plans if column not in {*names, *columns}]]
    algorithms = _algorithms(labels, by)
    reported = ReportedValues.of(plans, names, tolerance or {}, relative_tolerance)
    deadline = Deadline.of(time_limit)
    given = None
    if not isinstance(front, Front):
        if front is not None:
            given = Reference.given(problem, front)
        front = solve(problem, time_limit=time_for_front(problem, deadline))
    front = over_all_schedules(front, deadline.share(0.5, _SECONDS))
    if isinstance(front.problem, PortfolioSchedules):
        problem = front.problem

    values, statuses, known = _judge(problem, front, plans[columns], reported, deadline)
    dominated = [row for row, status in enumerate(statuses) if status.rival is not None]
    rivals: Array = np.array([statuses[row].rival for row in dominated], problem.encoding.dtype)
    rivals = rivals.reshape(-1, problem.encoding.size)
    rival_values = np.full_like(values, np.nan)
    rival_values[dominated], _ = problem.evaluate(rivals)
    rival_objectives = problem.to_objectives(rival_values)
    table = _table(
        plans, labels, statuses, reported, problem.to_objectives(values), rival_objectives
    )
    better = pd.concat(
        [rival_objectives.iloc[dominated].reset_index(drop=True), problem.plans(rivals)], axis=1
    )

    points = _points(statuses, len(names))
    if given:
        reference = replace(given, found=points)
    elif front.exact:
        kind = f"the exact front{scope(problem, proven=True)}"
        reference = Reference(problem, front.values, kind, exact=True, found=points)
    else:
        reference = Reference.pooled(problem, [known.values, rival_values[dominated], points])
    by_algorithm, c_metric = _compare(algorithms, statuses, reference)
    return Audit(
        table=table,
        better=better.set_axis(plans.index[dominated]),
        scores=reference.score(points[nondominated(points)]),
        front=front,
        reference=reference,
        algorithms=by_algorithm,
        coverage=c_metric,
        warnings=(*problem.warnings, *plans.attrs.get("warnings", ())),
    )


def _table(
    plans: pd.DataFrame,
    labels: pd.DataFrame,
    statuses: list[Status],
    reported: ReportedValues,
    recomputed: pd.DataFrame,
    rival_objectives: pd.DataFrame,
) -> pd.DataFrame:
    """`Audit.table`. The last two have objectives for each row, or NaN where there are none."""
    claims, details = [], []
    for row, (status, true) in enumerate(zip(statuses, recomputed.to_numpy(), strict=True)):
        claim = ""
        faults: list[str] = []
        if not np.isnan(true).any():
            claim, faults = reported.check(row, true)
        claims.append(claim)
        details.append("; ".join(filter(None, [status.detail, *faults])))
    claimed = [name for name in recomputed if name in plans]
    parts = [
        labels,
        pd.DataFrame({"status": [status.name for status in statuses], "claim": claims}),
        recomputed,
        plans[claimed].add_prefix("claimed "),
        rival_objectives.add_prefix("better "),
        pd.DataFrame({"detail": details}),
    ]
    table = pd.concat([part.set_axis(plans.index) for part in parts], axis=1)
    return table.loc[:, ~table.columns.duplicated(keep="last")]  # ours replace labels so named


def _judge(
    problem: Problem,
    front: Front,
    plans: pd.DataFrame,
    reported: ReportedValues,
    deadline: Deadline,
) -> tuple[Array, list[Status], Front]:
    """Each row's recomputed values and status, and the front with the rows' own plans."""
    values = np.full(reported.numbers.shape, np.nan)
    statuses: dict[int, Status] = {}
    feasible = {}
    for row, cells in enumerate(plans.to_numpy(object).tolist()):
        if all(map(is_empty, cells)):
            lacking = ", ".join(reported.lacking(row))
            if lacking:
                statuses[row] = Status("invalid", f"no plan, and no number for {lacking}")
            continue
        try:
            genes = _genes(problem, dict(zip(plans.columns, cells, strict=True)))
        except InputError as error:
            statuses[row] = Status("invalid", "; ".join(error.problems))
            continue
        values[row] = problem.values_of(genes)
        broken = problem.broken_constraints(genes)
        if broken:
            statuses[row] = Status("infeasible", "; ".join(broken))
        else:
            feasible[row] = genes

    known = front
    if not front.exact:
        known = replace(front, problem=problem).with_plans(feasible.values())
    numbers = problem.to_values(reported.numbers)
    slack = np.abs(problem.to_values(reported.slack))
    waiting = [row for row in range(len(plans)) if row not in statuses]
    for done, row in enumerate(waiting):
        # Most rows need no time, so one that does may take more than an even share.
        turn = deadline.share(max(0.2, 1 / (len(waiting) - done)), _SECONDS)
        if row in feasible:
            statuses[row] = judge_plan(known, values[row], turn)
        else:
            statuses[row] = judge_values(known, numbers[row], slack[row], turn)
    return values, [statuses[row] for row in range(len(plans))], known


def _genes(problem: Problem, plan: dict[str, Any]) -> Array:
    if list(plan) == ["plan"] and problem.plan_columns != ["plan"]:
        plan = unpack(plan["plan"], plan_layouts(problem)[0])
    return problem.genes(plan)


def _points(statuses: list[Status], width: int) -> Array:
    """The values of the rows that are scored."""
    points = [status.point for status in statuses if status.point is not None]
    return np.array(points).reshape(-1, width)


def _algorithms(labels: pd.DataFrame, by: str | None) -> list[str]:
    """Each row's algorithm, if a column names it. Papers print a name on its first row only."""
    if by is not None:
        check_choice("by", by, list(labels))
        named = [by]
    else:
        named = [column for column in labels if _ALGORITHM.search(str(column))]
    if not named:
        return []
    algorithms = []
    latest = "unnamed"
    for cell in labels[named[0]]:
        if not is_empty(cell):
            latest = cell_text(cell)
        algorithms.append(latest)
    return algorithms


def _compare(
    algorithms: list[str], statuses: list[Status], reference: Reference
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each algorithm's counts and scores, and the C-metric between each two."""
    groups: dict[str, list[Status]] = {}
    for name, status in zip(algorithms, statuses, strict=False):
        groups.setdefault(name, []).append(status)
    sets = {name: _points(own, reference.values.shape[1]) for name, own in groups.items()}
    fronts = {name: points[nondominated(points)] for name, points in sets.items()}
    found = [s for s in _STATUSES if any(status.name == s for status in statuses)]
    scores = []
    for name, own in groups.items():
        counts = Counter(status.name for status in own)
        by_status = {status: counts[status] for status in found}
        scores.append({"rows": len(own), **by_status, **reference.score(fronts[name])})
    shares = []
    for points in fronts.values():
        shares.append(
            [np.nan if other is points else coverage(points, other) for other in fronts.values()]
        )
    index = pd.Index(groups, name="algorithm")
    return pd.DataFrame(scores, index), pd.DataFrame(shares, index, list(groups))
