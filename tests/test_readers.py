import zipfile

import pandas as pd
import pytest
import xlsxwriter
from builders import as_table, rows

import repro
from repro import InputError, Link
from repro.report.export import write_workbook
from repro.resources import DATA
from repro.tools.readers import limits

LONG = """activity,predecessors,option,duration,cost
1,,1,5,1500
1,,2,3,2400.5
2,1SS+2,1,4,900
3,"1,2",1,6,12000
3,"1,2",2,2,15000
"""
SAME = {
    "units row": LONG.replace("cost\n", "cost\n-,,,(days),EUR\n"),
    "thousands": LONG.replace("1500", "1.500", 1).replace("2400.5", '"2.400,5"'),
    "filled down": (
        "ID,Predecessor,Duration,Cost\n"
        "1,-,5,1500\n"
        ",,3,2400.5\n"
        "2,1SS+2,4,900\n"
        '3,"1,2",6,12000\n'
        ",,2,15000"
    ),
    "wide": (
        "Task\tPredec\tD1\tC1\tD2\tC2\n"
        "1\t-\t5\t1500\t3\t2400.5\n"
        "2\t1SS+2\t4\t900\n"
        "3\t1, 2\t6\t12000\t2\t15000"
    ),
    "wide by quantity": (
        "No,I.P.,Duration 1,Duration 2,Cost 1,Cost 2\n"
        "1,,5,3,1500,2400.5\n"
        "2,1SS+2,4,,900,\n"
        '3,"1,2",6,2,12000,15000'
    ),
    "two header rows": (
        ",,Option 1,,Option 2,\n"
        "Task,Predecessors,Dur,Cost,Dur,Cost\n"
        "1,,5,1500,3,2400.5\n"
        "2,1SS+2,4,900,-,-\n"
        '3,"1,2",6,12000,2,15000'
    ),
    "options below": (
        "Task,Predecessors,Duration,,Cost,\n"
        ",,Option 1,Option 2,Option 1,Option 2\n"
        "1,,5,3,1500,2400.5\n"
        "2,1SS+2,4,,900,\n"
        '3,"1,2",6,2,12000,15000'
    ),
    "markdown": (
        "| No | Logical | Option 1 | Option 2 | ||\n"
        "|---|---|---|---|---|---|\n"
        "| T | C | T | C | ||\n"
        "| 1 | – | 5 | 1500 | 3 | 2400.5 |\n"
        "| 2 | 1SS + 2 days | 4 | 900 | – | – |\n"
        "| 3 | 1, 2 | 6 | 12000 | 2 | 15000 |"
    ),
    "packed": (
        "Act. ID;Predecessor(s);Options (time, cost)\n"
        "1;;(5, $1,500),(3, $2,400.50)\n"
        "2;1SS+2;(4, $900)\n"
        "3;1,2;(6, $12,000), (2, $15,000)"
    ),
    "german": (
        "sep=;\n"
        'Projekt "Brücke;;\n'
        "\n"
        "Nr.;Vorgänger;Dauer;Kosten\n"
        "1;;1 Woche;1.500 €\n"
        "1;;3t;2.400,50 €\n"
        "\n"
        "2;1AA+2t;4 Tage;900 €\n"
        '3;"1;2";6t;12.000 €\n'
        '3;"1;2";16h;15.000 €\n'
        "Summe;;;31.800,50 €"
    ),
    "successors": (
        "activity,successors,duration,cost\n"
        '1,"2SS+2,3",5,1500\n'
        "1,,3,2400.5\n"
        "2,3,4,900\n"
        "3,,6,12000\n"
        "3,,2,15000"
    ),
}


@pytest.fixture
def read(tmp_path):
    def from_text(text, model="schedule", written_in="utf-8", **options):
        (tmp_path / "plan.csv").write_bytes(text.encode(written_in))
        return repro.read(tmp_path / "plan.csv", model, **options)

    return from_text


@pytest.mark.parametrize("layout", SAME)
def test_every_layout_gives_the_same_problem(read, layout):
    assert read(SAME[layout]).activities == read(LONG).activities


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_encoding_gives_the_same_problem(read, encoding):
    text = SAME["german"].replace("\n", "\r\n")
    assert read(text, written_in=encoding).activities == read(LONG).activities


def test_a_cyrillic_code_page(read):
    text = "Ид.;Название задачи;Длительность;Предшественники\n1;Фундамент;5 дней;\n2;Стены;2 нед;1ОН+1 д"
    walls = read(text, written_in="cp1251").activities[1]
    assert (walls.name, walls.options[0].duration, walls.links) == (
        "Стены",
        10,
        (Link("1", "FS", 1),),
    )


def test_merged_cells_and_frames(read, tmp_path, highway):
    with xlsxwriter.Workbook(tmp_path / "merged.xlsx") as book:
        book.add_worksheet("Cover").write("A1", "Bridge")
        sheet = book.add_worksheet()
        for cells, title in {
            "B3:B4": "Task",
            "C3:C4": "Pred",
            "D3:E3": "Mode 1",
            "F3:G3": "Mode 2",
        }.items():
            sheet.merge_range(cells, title)
        sheet.write_row("D4", ["Dur", "Cost"] * 2)
        for n, row in enumerate(
            [[1, None, 5, 1500, 3, 2400.5], [2, "1SS+2", 4, 900], [3, "1,2", 6, 12000, 2, 15000]]
        ):
            sheet.write_row(4 + n, 1, row)
    assert repro.read(tmp_path / "merged.xlsx").activities == read(LONG).activities
    assert (
        repro.read(pd.read_csv(DATA / "time_cost_carbon" / "highway_29.csv")).activities
        == highway.activities
    )
    assert repro.read(as_table(highway).set_index("activity")).activities == highway.activities
    assert (
        repro.read(DATA / "time_cost_carbon" / "published" / "table_8.csv").activities
        == highway.activities
    )


PROJECT = """ID,Unique ID,Active,Name,Duration,Duration1,Cost1,Start,Predecessors,Outline Level
0,0,Yes,House,30 days,0 days,$0.00,Mon 1/5/26,,0
1,11,Yes,Shell,20 days,0 days,$0.00,Mon 1/5/26,,1
2,12,Yes,"Dig, pour",2 wks,0 days,$0.00,Mon 1/5/26,,2
3,13,Yes,Walls,8 days?,0 days,$0.00,Mon 1/5/26,2FS-50%,2
4,14,No,Pool,90 days,0 days,$0.00,Mon 1/5/26,3,1
5,15,Yes,Inside,5 days,0 days,$0.00,Mon 1/5/26,1FS+1d,1
6,16,Yes,Paint,24 hrs,0 days,$0.00,Mon 1/5/26,,2
7,17,Yes,Floors,2 days,0 days,$0.00,Mon 1/5/26,,2
8,18,Yes,Done,0 days,0 days,$0.00,Mon 1/5/26,"5,4",1
"""


def test_an_ms_project_export_without_costs_gives_its_critical_path(read):
    problem = read(PROJECT)
    front = repro.solve(problem)
    times = problem.timetable(front.genes[0]).set_index("activity")
    assert front.exact and front.objectives.to_dict("list") == {"duration": [5 + 8 + 1 + 3]}
    assert times.index[times["critical"]].tolist() == ["2", "3", "6", "8"] and len(times) == 5
    assert "Columns ignored: 'Unique ID', 'Duration1', 'Cost1', 'Start'." in problem.notes


@pytest.mark.parametrize(
    "text",
    [
        "ID,Name,Duration,Predecessors\n1,All,9,\n2,   a,4,\n3,   b,3,2",
        "WBS,Name,Duration,Predecessors\n1,All,9,\n1.1,a,4,\n1.2,b,3,1.1",
        "Activity ID,Activity Name,Original Duration,Predecessors\nSite works,,9,\n  A10,a,4,\n  A20,b,3,A10",
    ],
)
def test_summaries_without_an_outline_level(read, text):
    assert [activity.name for activity in read(text).activities] == ["a", "b"]


def test_primavera_exports(read, tmp_path):
    text = (
        "Activity ID,Predecessors,At Completion Duration(d),Predecessor Details\n"
        "A1,,5,\n"
        'A2,A1,3,"A1: SS 1, A1: FF 2"'
    )
    links = (Link("A1", "SS", 1), Link("A1", "FF", 2))
    assert read(text).activities[1].links == links
    sheets = {
        "TASK": [
            ["task_code", "task_name", "target_drtn_hr_cnt"],
            ["Activity ID", "Activity Name", "Original Duration(h)"],
            ["A1", "a", 40],
            ["A2", "b", 24],
        ],
        "TASKPRED": [
            ["pred_task_id", "task_id", "pred_type", "lag_hr_cnt"],
            ["Predecessor", "Successor", "Relationship Type", "Lag(d)"],
            ["A1", "A2", "SS", 1],
            ["A1", "A2", "PR_FF", 2],
        ],
    }
    write_workbook(sheets, tmp_path / "p6.xlsx")
    second = repro.read(tmp_path / "p6.xlsx").activities[1]
    assert (second.links, second.options[0].duration) == (links, 3)


def test_columns_are_reported_and_can_be_overridden(read):
    text = "activity,predecessors,option,duration,Preis,water,crew,supplier\na,,1,2,30,4,5,Acme"
    assert read(text).objective_names == ["duration", "preis", "water", "crew"]
    problem = read(text, columns={"cost": "Preis"}, ignore=["crew"])
    assert problem.objective_names == ["duration", "cost", "water"]
    assert (
        "cost = 'Preis'" in problem.notes[0]
        and problem.notes[1] == "Columns ignored: 'crew', 'supplier'."
    )


def test_an_ambiguous_number_needs_the_decimal_mark(read):
    text = "activity;predecessors;duration;cost\na;;2;1.500"
    with pytest.raises(InputError, match=r"row 2, column 'cost': '1\.500' may have a decimal mark"):
        read(text)
    assert [read(text, decimal=mark).activities[0].options[0].amounts[0] for mark in ",."] == [
        1500,
        1.5,
    ]


def test_a_plain_number_beside_padded_ones_shows_the_thousands_mark(read):
    problem = read("activity\tpredecessors\tduration\tcost\na\t\t2\t4,200\nb\ta\t1\t900")
    assert [activity.options[0].amounts for activity in problem.activities] == [(4200,), (900,)]


def test_all_faults_are_reported_at_once_with_their_places(read):
    with pytest.raises(InputError) as caught:
        read("activity,predecessors,duration,cost\na,c,1,x\nb,a,-2,5\nc,b,1,?\nd,z,1,5\ne,a,b,1,5")
    assert sorted(problem.partition("plan.csv")[2] for problem in caught.value.problems) == [
        ", row 2, column 'cost': 'x' is not a number",
        ", row 3, column 'duration': negative duration -2",
        ", row 4, column 'cost': '?' is not a number",
        ", row 5, column 'predecessors': unknown predecessor z",
        ", row 6: it has more cells than the header; put quotes around any cell that holds ','",
        ": the links form a cycle: a (row 2) -> b (row 3) -> c (row 4) -> a (row 2)",
    ]


@pytest.mark.parametrize(
    "model, old, new, message",
    [
        (
            "risk",
            "1,0.4,0.8",
            "1,1.4,0.8",
            "row 7, column 'probability': activity Permit, risk Objection",
        ),
        ("risk", "400,,", "400,Frost,", "activity Test, risk Frost has no states"),
        ("portfolio", "years,4\n", "", "the setting years is missing"),
        ("portfolio", "180,0.25,yes", "180,0.25,maybe", "row 4, column 'separable'"),
        (
            "allocation",
            "0.04",
            "4",
            "row 6: facility Green roof: rate must be a number from 0 to 1",
        ),
        ("allocation", "area_limit", "area_limt", "row 3: 'area_limt' is none of the settings"),
        ("schedule", "predecessors", "notes", "no column for predecessors"),
    ],
)
def test_each_models_faults_are_placed(read, model, old, new, message):
    with pytest.raises(InputError, match=message):
        read((DATA / "examples" / f"{model}.csv").read_text("utf-8").replace(old, new), model)


def test_oversized_inputs_are_refused(read, tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet().write(1_000_000, 16_000, "stray")
    with pytest.raises(InputError, match="cells; the limit is"):
        repro.read(tmp_path / "far.xlsx")
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(2_000_000))
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacked, the workbook is over the limit"):
        repro.read(tmp_path / "packed.xlsx")
    for name, cause in {
        "MOST_OPTIONS": "options for",
        "MOST_ACTIVITIES": "3 activities",
        "MOST_FILE_BYTES": "over the limit",
    }.items():
        monkeypatch.setattr(limits, name, 1)
        with pytest.raises(InputError, match=cause):
            read(LONG)


def test_a_chain_of_20000_activities(read):
    lines = (f"{n},{n - 1 or ''},2,{n}" for n in range(20_000, 0, -1))
    front = repro.solve(read("\n".join(["activity,predecessors,duration,cost", *lines])))
    assert front.exact and rows(front.objectives) == [(40_000, 20_000 * 20_001 / 2)]


def test_the_three_81_activity_files_are_one_problem_with_two_warnings(public):
    names = ("81__2000_activity.txt", "81_activity_two_row_header.txt", "81act.xlsx")
    problems = [repro.read(public(name)) for name in names]
    assert problems[0].activities == problems[1].activities == problems[2].activities
    assert [note.split(",")[0][-2:] for note in problems[0].notes if "Warning" in note] == [
        "15",
        "77",
    ]
    assert problems[0].activities[14].options[1].duration == 3


@pytest.mark.parametrize(
    "name, front, rate, best",
    [
        ("81act.xlsx", "front_81.csv", 2000, [362, 3_305_600]),
        ("146_4000_activity.txt", "front_146.csv", 4000, [552, 6_227_500]),
    ],
)
def test_the_public_fronts_and_least_totals(public, name, front, rate, best):
    found = repro.solve(repro.read(public(name)))
    assert found.exact and rows(found.objectives) == rows(pd.read_csv(public(front)))
    picks = repro.pick(repro.solve(repro.read(public(name), indirect_cost=rate)))
    assert picks.table.loc["least total cost", ["duration", "cost"]].tolist() == best
