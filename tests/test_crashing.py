"""Crashing tables as textbooks, lecture sheets and planners head them."""

import itertools
import random
from fractions import Fraction

import pandas as pd
import pytest
import xlsxwriter
from builders import rows

import repro
from repro import InputError

# A can go from 6 days to 3 at 30 a day, B from 5 to 4 at 50, and C cannot be crashed.
CELLS = {
    "n": ("6", "5", "2"),
    "c": ("3", "4", "2"),
    "r": ("3", "1", "0"),
    "N": ("200", "100", "70"),
    "C": ("290", "150", "70"),
    "E": ("90", "50", "0"),
    "S": ("30", "50", "0"),
}
DAILY = [[(6, 200), (5, 230), (4, 260), (3, 290)], [(5, 100), (4, 150)], [(2, 70)]]
HEADERS = [
    ("ncNC", "Normal Time,Crash Time,Normal Cost,Crash Cost"),
    ("nNcC", "Normal duration,Normal cost,Crash duration,Crash cost"),
    ("cCnN", "Crash time,Crash cost,Normal time,Normal cost"),
    ("cnCN", "Crash Duration,Duration,Crash Cost,Cost"),
    ("nNcC", "Duration,Cost,Crashed duration,Crashed cost"),
    ("ncNC", "NT,CT,NC,CC"),
    ("nNcC", "ND,NC ($),CD,CC ($)"),
    ("nNcC", "Tn,Cn,Tc,Cc"),
    ("ncNC", "D_n,D_c,C_n,C_c"),
    ("ncNC", "N.T. (days),C.T. (days),N.C.,C.C."),
    ("ncNC", "normal_time,crash_time,normal_cost,crash_cost"),
    ("ncNC", "normalDuration,crashDuration,normalCost,crashCost"),
    ("ncNC", "NORMALTIME,CRASHTIME,NORMALCOST,CRASHCOST"),
    ("ncNC", "Time (normal),Time (crash),Cost (normal),Cost (crash)"),
    ("ncNC", "duration_normal,duration_crash,cost_normal,cost_crash"),
    ("ncNC", "Normal days,Crash days,Normal cost (Rs.),Crash cost (Rs.)"),
    ("ncNC", "Normal Time (Tn),Crash Time (Tc),Normal Cost (Cn),Crash Cost (Cc)"),
    ("ncNC", "Normal time (a),Crash time (b),Normal cost (c),Crash cost (d)"),
    ("ncNC", "Regular time,Expedited time,Regular cost,Expedited cost"),
    ("ncNC", "Standard duration,Accelerated duration,Standard cost,Accelerated cost"),
    ("ncNC", "Max duration,Min duration,Min cost,Max cost"),
    ("ncNC", "Duration,Shortest duration,Cost,Cost at shortest duration"),
    ("ncNC", "Expected time,Crash time,Normal cost,Total crash cost"),
    ("ncNC", "Durasi normal,Durasi crash,Biaya normal,Biaya crash"),
    ("ncNC", "Tiempo normal,Tiempo acelerado,Costo normal,Costo acelerado"),
    ("ncNC", "Normal,Crash,Normal cost,Crash cost"),
    ("ncNC", "t_norm,t_crash,c_norm,c_crash"),
    ("ncNC", "Normal time estimate,Crash time estimate,Cost without crashing,Cost with crashing"),
    ("ncNC", "Normaldauer,Crashdauer,Normalkosten,Crashkosten"),
    ("ncNS", "Duration,Min. time,Cost,Cost of reducing one day in PKR"),
    ("nrNC", "Duration,Max reduction,Cost,Crash cost"),
    ("ncNCS", "Normal time,Crash time,Normal cost,Crash cost,Cost slope"),
    ("ncNCrES", "NT,CT,NC,CC,NT-CT,CC-NC,Slope"),
    ("ncNCErS", "Tn,Tc,Cn,Cc,ΔC,ΔT,ΔC/ΔT"),
    ("ncNCrS", "NT,CT,NC,CC,Maximum reduction in time,Crash cost per day saved"),
    ("SrnNcC", "Slope,Maximum crash time,Normal time,Normal cost,Crash time,Crash cost"),
    ("SrnN", "Crash cost (slope),Maximum crash time,Normal time,Normal cost"),
    ("ncNS", "Normal time,Crash time,Normal cost,Crash cost/day"),
    ("ncNS", "Normal time,Crash time,Normal cost,Crash cost (per day)"),
    ("ncNS", "Normal time,Crash time,Normal cost,Crash cost ($/day)"),
    ("ncNS", "Duration,Minimum duration,Cost,Cost per day to crash"),
    ("ncNS", "duration,min_duration,base_cost,crash_cost_per_day"),
    ("ncNS", "Normal,Crash,Cost,Daily crash cost"),
    ("ncNS", "Duration,Crash duration,Direct cost,Cost to crash per period"),
    ("nrNS", "Duration,Days that can be saved,Cost,Extra cost per day"),
    ("nrNS", "Duration,max_crash_days,Cost,Unit crash cost"),
    ("nrNS", "Time,Allowable reduction (days),Normal cost,Marginal cost"),
    ("ncNCS", "Normal time,Crash time,Normal cost,Crash cost,Slope (CC-NC)/(NT-CT)"),
    ("nNcC", "Normal,,Crash,\n,,Time,Cost,Time,Cost"),
    ("cCnN", "Crash,Crash,Normal,Normal\n,,Time (days),Cost ($),Time (days),Cost ($)"),
    ("ncNC", "Time (days),,Cost ($),\n,,Normal,Crash,Normal,Crash"),
    ("ncNC", "Normal,Crash,Normal,Crash\n,,Time,Time,Cost,Cost"),
    ("ncNC", "Normal time,Crash time,Normal cost,Crash cost\n,,(days),(days),($),($)"),
    ("nNcCS", "Normal,,Crash,,Cost\n,,Duration,Cost,Duration,Cost,slope"),
    ("ncNCrS", "Time,,Cost,,Maximum,Crash cost\n,,Normal,Crash,Normal,Crash,reduction,per day"),
    ("nNcCS", "Normal,,Crash,,\n,,Time,Cost,Time,Cost,Cost slope"),
]  # fmt: skip
FOUR = "Activity,Predecessors,Normal time,Crash time,Normal cost,Crash cost"


def table(kinds, header):
    starts = ("A,-", "B,A", "C,B")
    body = [",".join([start, *(CELLS[k][n] for k in kinds)]) for n, start in enumerate(starts)]
    return "\n".join([f"Activity,Immediate predecessor,{header}", *body])


def options(problem):
    return [
        sorted({(o.duration, *o.amounts) for o in activity.options}, reverse=True)
        for activity in problem.activities
    ]


@pytest.fixture
def read(tmp_path):
    def from_text(text, **settings):
        (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
        return repro.read(tmp_path / "plan.csv", **settings)

    return from_text


@pytest.mark.parametrize("kinds, header", HEADERS)
def test_the_usual_headings(read, kinds, header):
    text, ends = table(kinds, header), [sorted({a[0], a[-1]}, reverse=True) for a in DAILY]
    daily, unasked = read(text, crashing="daily"), read(text)
    assert options(daily) == DAILY and daily.objective_names == ["duration", "cost"]
    assert not daily.warnings
    assert options(read(text, crashing="ends")) == ends
    assert options(unasked) == (DAILY if "S" in kinds else ends)
    assert ["--crashing daily" in w for w in unasked.warnings] == ([] if "S" in kinds else [True])


@pytest.mark.parametrize(
    "ending",
    ["2,-,70,-,-", "2,2,70,–,—", "2,,70,70,", "2,N/A,70,N/A,∞", "2,2,70,70,#DIV/0!", "2,2,70,0,0",
     "2,Cannot be crashed,70,,", "2,*,70,*,*"],
)  # fmt: skip
def test_an_activity_that_cannot_be_crashed(read, ending):
    text = f"{FOUR},Slope\nA,,6,3,$200,$290,$30/day\nB,A,5,4,$100,$150,$50/day\nC,B,{ending}"
    assert options(read(text)) == DAILY and not read(text).warnings


def test_a_workbook_with_merged_headings_and_a_slope_that_divides_by_zero(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "crash.xlsx") as book:
        sheet = book.add_worksheet()
        titles = {"A1:A2": "Activity (i-j)", "B1:C1": "Normal", "D1:E1": "Crash", "F1:F2": "Slope"}
        for cells, title in titles.items():
            sheet.merge_range(cells, title)
        sheet.write_row("B2", ["Time", "Cost"] * 2)
        for n, slope in enumerate([30, 50, "#DIV/0!"]):
            sheet.write_row(2 + n, 0, [f"{n + 1}-{n + 2}", *(int(CELLS[k][n]) for k in "nNcC")])
            sheet.write_formula(2 + n, 5, "=(E3-C3)/(B3-D3)", None, slope)
        sheet.write_row("A7", ["Indirect cost per day", 40])
    problem = repro.read(tmp_path / "crash.xlsx")
    assert options(problem) == DAILY and problem.indirect_cost == 40
    assert rows(repro.solve(problem).objectives) == [(9, 870), (10, 860)]


@pytest.mark.parametrize(
    "kinds, upper, lower",
    [
        ("nNcCS", "Normal,,Crash,,", "Time,Cost,Time,Cost,Slope"),
        ("ncNCS", "Time,,Cost,,", "Normal,Crash,Normal,Crash,Cost per day"),
    ],
)
def test_labels_above_a_whole_header(read, kinds, upper, lower):
    problem = read(f",,{upper}\n{table(kinds, lower)}")
    assert options(problem) == DAILY and not problem.warnings


def test_a_table_in_weeks_is_crashed_by_the_week(read):
    text = table("ncNS", "Normal time (weeks),Crash time,Normal cost,Crash cost per week")
    assert options(read(text)) == [[(5 * weeks, cost) for weeks, cost in a] for a in DAILY]
    assert "--days-per-week 1" in read(text).warnings[0]
    assert options(read(text, days_per_week=1)) == DAILY
    bare = read(text.replace(" (weeks)", ""))
    assert options(bare) == DAILY and bare.objectives[0].unit == "weeks" and bare.warnings
    by_day = read(text.replace("per week", "per day"))
    assert options(by_day)[1] == [(25 - n, 100 + 50 * n) for n in range(6)]


def test_daily_as_a_setting_and_for_rows_of_options(read):
    text = "crashing,daily\nactivity,predecessors,duration,cost,co2\na,,6,0,9\na,,4,10,5\na,,2,50,5"
    problem = read(text)
    assert options(problem) == [[(6, 0, 9), (5, 5, 7), (4, 10, 5), (3, 30, 5), (2, 50, 5)]]
    assert [problem.genes({"a": name})[0] for name in ("5 days", 3.0)] == [1, 3]
    assert len(read(text, crashing="ends").activities[0].options) == 3
    with pytest.raises(InputError, match="crashing must be one of ends, daily"):
        read(text, crashing="weekly")


def test_a_range_of_several_hundred_days(read):
    problem = read(f"{FOUR}\nA,,700,100,0,1000\nB,A,3,3,5,5", crashing="daily")
    front = repro.solve(problem)
    assert front.exact and len(front.objectives) == 601
    assert rows(front.objectives)[300] == (403, 505)
    with pytest.raises(InputError, match="row 2: 6,900 days can be saved; the limit is"):
        read(f"{FOUR}\nA,,7000,100,0,1000", crashing="daily")


@pytest.mark.parametrize("seed", range(6))
def test_costs_that_do_not_divide_evenly_match_fractions(read, seed):
    """Two chains side by side, whose thirds and sevenths tie with each other and the indirect cost."""
    draw = random.Random(seed)
    data = [
        (draw.randint(8, 10), draw.choice([3, 6, 7]), draw.choice([100, 200])) for _ in range(4)
    ]
    lines = [
        f"{n},{n - 1 if n % 2 == 0 else ''},{days},{days - saved},10.25,{10.25 + extra}"
        for n, (days, saved, extra) in enumerate(data, 1)
    ]
    least = {}
    for cuts in itertools.product(*(range(saved + 1) for _, saved, _ in data)):
        a, b, c, d = (days - cut for (days, _, _), cut in zip(data, cuts, strict=True))
        length = max(a + b, c + d)
        extras = (Fraction(e * cut, saved) for (_, saved, e), cut in zip(data, cuts, strict=True))
        cost = 41 + 50 * length + sum(extras)
        least[length] = min(cost, least.get(length, cost))
    efficient = [
        (length, float(cost))
        for length, cost in sorted(least.items())
        if all(cost < least[shorter] for shorter in least if shorter < length)
    ]
    front = repro.solve(read("\n".join([FOUR, *lines]), crashing="daily", indirect_cost=50))
    assert front.exact and sorted(front.objectives.itertuples(index=False, name=None)) == efficient


def test_costs_without_a_common_fraction_are_rounded_aloud(read):
    lines = [f"{p},,{p},0.0,0,100" for p in (101, 103, 107, 109, 113, 127, 131)]
    problem = read("\n".join([FOUR, *lines]), crashing="daily")
    assert "rounded to six decimals" in problem.warnings[-1]


@pytest.mark.parametrize(
    "kinds, header, cause",
    [
        ("ncS", "Normal time,Crash time,Crash cost", 'no normal cost.*"cost_per_day=Crash cost"'),
        ("ncNE", "Normal time,Crash time,Normal cost,Crash cost", "below the normal cost"),
        ("cnNS", "Normal time,Crash time,Normal cost,Slope", "6 is more than the normal duration"),
        ("cnNS", "Duration,Max reduction,Cost,Slope", "6 is more than the normal duration"),
    ],
)
def test_doubtful_tables_are_refused(read, kinds, header, cause):
    with pytest.raises(InputError, match=cause):
        read(table(kinds, header))


@pytest.mark.parametrize(
    "kinds, header, doubt",
    [
        ("ncNS", "Duration,Maximum crash time,Cost,Slope", "crash_duration=Maximum crash time"),
        ("nrNS", "Duration,Crash days,Cost,Slope", "reduction=Crash days"),
        ("ncNE", "Duration,Crash time,Cost,Additional cost", "cost_per_day=Additional cost"),
        ("ncNCE", "NT,CT,NC,CC,Slope", "row 2: 'Slope' disagrees"),
        ("ncNS", "NT,CT,Normal cost ($000),Slope ($)", "as if in one unit"),
        ("ncN", "Duration,Crash time,Cost", "taken as free"),
        ("nNS", "Duration,Cost,Crash cost per day", "'Crash cost per day' may bear"),
        ("nNC", "Duration,Cost,Crash cost", "'Crash cost' may bear"),
        ("ncN", "Duration,Min duration,Cost", "'Min duration' may bear"),
        ("nNS", "Duration,Cost,Cost to crash 1st day", "'Cost to crash 1st day' may bear"),
    ],
)
def test_a_guess_is_never_silent(read, kinds, header, doubt):
    assert any(doubt in warning for warning in read(table(kinds, header)).warnings)


def test_any_heading_can_be_named(read):
    named = {"duration": "p", "reduction": "q", "cost": "x", "extra_cost": "y"}
    problem = read(table("nrNE", "p,q,x,y"), columns=named, crashing="daily")
    assert options(problem) == DAILY and not problem.warnings
    named = {"duration": ["p", "q"], "cost": ["x", "y"]}
    assert options(read(table("ncNC", "p,q,x,y"), columns=named, crashing="daily")) == DAILY


def test_further_objectives_are_crashed_too(read):
    text = f"{FOUR},Normal quality,Crash quality,CO2\nA,,6,4,200,260,90%,70%,5"
    problem = read(text, crashing="daily", maximise="quality")
    assert repro.solve(problem).objectives.equals(
        pd.DataFrame(
            {
                "duration": [4.0, 5, 6],
                "cost": [260.0, 230, 200],
                "quality": [0.7, 0.8, 0.9],
                "co2": 5.0,
            }
        )
    )
