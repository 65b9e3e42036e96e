"""Small files of the kinds that people have, in tests/inputs, with their right answers."""

from pathlib import Path

import pytest
import xlsxwriter
from builders import rows

import repro
from repro import InputError
from repro.tools.cli import _roles
from repro.tools.readers import limits, sheets

INPUTS = Path(__file__).parent / "inputs"
BOTH = {"predecessors": ["Predecessor 1", "Predecessor 2"]}
PRICES = {"cost": ["n_price", "c_price"]}
HEAD = ["activity", "predecessors", "duration", "cost"]


def front(problem):
    found = repro.solve(problem)
    assert found.exact
    return rows(found.objectives)


def links(problem):
    return {a.id: "".join(sorted(x.predecessor for x in a.links)) for a in problem.activities}


@pytest.fixture
def read(tmp_path):
    def from_text(text, model="schedule", written_in="utf-8", **settings):
        (tmp_path / "plan.csv").write_text(text, encoding=written_in)
        return repro.read(tmp_path / "plan.csv", model, **settings)

    return from_text


@pytest.mark.parametrize(
    "name, settings, right",
    [
        ("predecessor_columns.csv", {}, [(12, 570)]),
        ("predecessor_columns.csv", {"columns": BOTH}, [(12, 570)]),
        ("normal_and_crash.csv", {"crashing": "daily"}, [(9 + n, 2300 - 200 * n) for n in range(6)]),
        ("min_duration.csv", {"crashing": "ends"}, [(8, 410), (9, 360), (10, 350), (11, 300)]),
        ("cost_per_day_saved.csv", {}, [(8, 110), (9, 60), (10, 30), (11, 0)]),
        ("unknown_cost_columns.csv", {"columns": PRICES}, [(9, 410), (10, 350), (11, 300)]),
        ("crash_duration.csv", {}, [(9, 410), (10, 350), (11, 300)]),
        ("quality_and_crew.csv", {"maximise": "quality", "ignore": "labor"}, [(8, 180, 1.3), (8, 210, 1.6)]),
        ("late_start.csv", {}, [(5,)]),
        ("merged_pred.xlsx", {}, [(12, 300)]),
        ("merged_pred.xls", {}, [(12, 300)]),
        ("merged_pred.ods", {}, [(12, 300)]),
        ("export_plus_option.csv", {}, [(15, 2500), (20, 2000)]),
        ("summary_ss.csv", {}, [(20,)]),
        ("thirds_of_a_day.csv", {}, [(2, 40)]),
        ("arrows.csv", {}, [(10,)]),
        ("three_point.csv", {}, [(8,)]),
        ("run_together.csv", {}, [(6,)]),
    ],
)  # fmt: skip
def test_the_right_front_without_a_warning(name, settings, right):
    problem = repro.read(INPUTS / name, **settings)
    assert front(problem) == right
    assert not [warning for warning in problem.warnings if "dominates" not in warning]


@pytest.mark.parametrize(
    "name, settings, right, words",
    [
        ("normal_and_crash.csv", {}, [(9, 2300), (14, 1300)], ["Textbooks", "--crashing daily"]),
        (
            "unknown_cost_columns.csv",
            {},
            [(9,)],
            ["'n_price'", "'c_price'", "--column", "--ignore"],
        ),
        ("quality_and_crew.csv", {"ignore": "labor"}, [(8, 180)], ['--maximise "quality"']),
        (
            "quality_and_crew.csv",
            {"ignore": "labor", "columns": {"quality": "quality"}},
            [(8, 180, 1.3), (8, 210, 1.6)],
            ["was maximised"],
        ),
        ("unknown_headings.csv", {}, [(7,)], ["activity = 'Kazi'", "duration = 'Siku'"]),
        ("inactive.csv", {}, [(10,)], ["20 days in place of 10"]),
        ("second_table.csv", {}, [(5, 30)], ["rows 5 to 7", "second table"]),
        (
            "predecessor_columns.csv",
            {"columns": {"predecessors": "Predecessor 1"}},
            [(9, 570)],
            ["'Predecessor 2' holds activity IDs"],
        ),
    ],
)
def test_a_front_with_a_warning(name, settings, right, words):
    problem = repro.read(INPUTS / name, **settings)
    assert front(problem) == right and set(problem.warnings) <= set(problem.notes)
    assert all(word in " ".join(problem.warnings) for word in words)


@pytest.mark.parametrize(
    "name, model, cause",
    [
        ("ref_error.xlsx", "schedule", "row 4, column 'predecessors': cell B4 holds the error #REF!$"),
        ("ref_error.xls", "schedule", "sheet 'Plan', row 4, .*: cell B4 holds the error #REF!$"),
        ("ref_error.ods", "schedule", "cell B4 holds the error #REF!$"),
        ("uncached_pred.xlsx", "schedule", "cell B4 is a formula without a value; open .* save it"),
        ("uncached_pred.ods", "schedule", "cell B4 is a formula without a value"),
        ("uncached_cost.xlsx", "schedule", "cell D2 is a formula without a value"),
        ("err_limit.xlsx", "allocation", "E4 holds the error #DIV/0!\n.*F4 holds the error #DIV/0!"),
        ("no_id_column.csv", "schedule", "row 3, column 'Task Name': its ID is missing"),
        ("wbs_links.csv", "schedule", r"unknown predecessor 1\.0$"),
        ("two_tasks.xer", "schedule", "^[^\n]*a Primavera XER file.*export.*$"),
    ],
)  # fmt: skip
def test_a_short_refusal_that_names_the_cause(name, model, cause):
    with pytest.raises(InputError, match=cause) as caught:
        repro.read(INPUTS / name, model)
    assert len(caught.value.problems) <= 11


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_a_percentage_is_divided_once(suffix):
    assert front(repro.read(INPUTS / f"percent_cells.{suffix}", "risk"))[0][0] == 105


def test_shares_under_a_percent_heading_get_a_warning(read):
    text = (INPUTS / "percent_cells.csv").read_text("utf-8")
    assert not read(text.replace("0%", "0"), "risk").warnings
    assert "'Impact (%)'" in read(text.replace("50%", "0.5"), "risk").warnings[0]


@pytest.mark.parametrize(
    "language, name",
    [("pl", "Ścianki działowe"), ("cz", "Střecha a věž"), ("tr", "Döşeme bağlantısı")],
)
def test_central_european_and_turkish_code_pages(language, name):
    problem = repro.read(INPUTS / f"enc_{language}.csv")
    assert problem.activities[1].id == name and "in doubt" in problem.notes[-1]


@pytest.mark.parametrize(
    "name", ["Béton 5 m³", "Fenêtres à côté", "Año £5", "Søm på tag", "Müller’s Muñoz è"]
)
def test_western_names_stay_western(read, name):
    assert read(f"activity,duration\n{name},1", written_in="cp1252").activities[0].id == name


@pytest.mark.parametrize(
    "header",
    ["Predecessor,Predecessor", "Predecessor,Predecessor 2", "Pred1,Pred2", "Predecessors,Depends on",
     "Predecessors,", "1st predecessor,2nd predecessor", "Predecessor A,Predecessor B"],
)  # fmt: skip
def test_several_predecessor_columns(read, header):
    problem = read(f"Activity,{header},Duration\nA,,,1\nB,,,2\nC,A,B,3")
    assert links(problem)["C"] == "AB" and not problem.warnings


@pytest.mark.parametrize(
    "heading, cells, is_warned",
    [
        ("Waits for", ",,2", True),
        ("Successors", ",3,", True),
        ("Lag", ",,4", True),
        ("Link type", ",,SS", True),
        ("Material cost", "5,6,7", True),
        ("Waits for", ",,1", False),
        ("Successors", "3,,", False),
        ("Floor", "2,3,2", False),
        ("Crew", "2,3,2", True),
        ("Predecessors2", "3,1,2", False),
        ("Duration1", "4,4,4", False),
        ("Actual cost", "5,6,7", False),
        ("Fixed cost", "$0.00,$0.00,$0.00", False),
    ],
)
def test_an_unused_column_is_warned_of_if_it_could_matter(read, heading, cells, is_warned):
    starts = ("1,a,1,", "2,b,2,", "3,c,3,1")
    body = map(",".join, zip(starts, cells.split(","), strict=True))
    text = "\n".join([f"ID,Task Name,Duration,Predecessors,{heading}", *body])
    problem = read(text)
    assert links(problem) == {"1": "", "2": "", "3": "1"}
    assert [repr(heading) in warning for warning in problem.warnings] == (
        [True] if is_warned else []
    )
    assert not read(text, ignore=heading).warnings


def test_a_repeated_column_flag_adds():
    flags = [f"predecessors={title}" for title in BOTH["predecessors"]]
    assert _roles(flags) == BOTH
    with pytest.raises(InputError, match="cost takes one column here"):
        repro.read(INPUTS / "predecessor_columns.csv", columns={"cost": ["Cost", "Predecessor 1"]})


@pytest.mark.parametrize(
    "text",
    [
        "Activity,Duration\n1-2,3\n1-3,6\n2-3,0\n2-4,8\n3-4,4",
        "Activity (i-j),Time (days)\n1 – 2,3\n1 – 3,6\n2 – 3,0\n2 – 4,8\n3 – 4,4\nTotal,21",
        "i,j,Duration\n1,2,3\n1,3,6\n2,3,-\n2,4,8\n3,4,4",
        "Task,Start node,End node,Days\nA,1,2,3\nB,1,3,6\nDummy,2,3,\nC,2,4,8\nDummy,3,5,\nD,5,4,4",
        'Job,Arc,Duration\nA,"(1,2)",3\nB,"(1,3)",6\n-,"(2,3)",-\nC,"(2,4)",8\nD,"(3,4)",4',
        "Activity,Duration\nA (1→2),3\nB (1→3),6\nC (2→4),8\nD (3→4),4",
        "Activity,a,m,b\n1-2,1,2,9\n1-3,6,6,6\n2-4,6,8,10\n3-4,1,4,7",
        "i,j,to,tm,tp\n1,2,1,2,9\n1,3,6,6,6\n2,4,6,8,10\n3,4,1,4,7",
        "Activity,Predecessors,Optimistic time (a),Pessimistic time (b),Most likely time (m),Expected time\n"
        "A,,1,9,2,\nB,A,6,10,8,",
        "Activity,Predecessors,Duration (days),,\n,,Optimistic,Most likely,Pessimistic\nA,,1,2,9\nB,A,8,8,8",
        "Activity,,Time estimates,,\n,,a,m,b\n1-2,,1,2,9\n2-3,,8,8,8",
        "Activity,Predecessors,O,M,P\nA,,1,2,4\nB,A,7,9,10",
        "Activity,Predecessors,Min duration,Most likely duration,Max duration\nA,,1,2,9\nB,A,8,8,8",
        "Activity,Preceded by,Expected duration\nA,Start,3\nB,A,8",
        "Activity,Predecessors,Estimated completion time\nA,,3\nB,A,8",
        "Activity,Predecessors,Duration\nA,,3\nB,A,8\n\nResources\nCrew,Rate\nMasons,30",
    ],
)
def test_arrows_estimates_and_other_headings(read, text):
    assert front(read(text)) == [(11,)]


def test_letters_run_together_are_no_foreign_link_type(read):
    problem = read("Activity,Predecessors,Duration\nA,,1\nB,,1\nC,,1\nD,,1\nE,,1\nF,ABE,1\nG,CSS,1")
    assert links(problem)["F"] == "ABE" and problem.activities[6].links[0].kind == "SS"
    assert "ABE was taken as 3 activities" in problem.warnings[0]


@pytest.mark.parametrize("heading", ["Quality score", "ES", "Latest finish time", "Reliability"])
def test_quality_and_dates_are_never_minimised(read, heading):
    problem = read(f"activity,duration,cost,{heading}\na,2,5,1\na,1,9,3")
    assert problem.objective_names == ["duration", "cost"]


def test_maximising_in_a_wide_table(read):
    text = "maximise,quality\nactivity,T1,C1,Q1,T2,C2,Q2,T3,C3,Q3\na,2,5,7,2,6,9,2,6,8"
    assert front(read(text)) == [(2, 5, 7), (2, 6, 9)]
    for name, cause in {"beauty": "no column 'beauty'", "cost": "cannot be maximised"}.items():
        with pytest.raises(InputError, match=cause):
            read(text, maximise=name)


def test_which_cells_of_a_workbook_matter(tmp_path):
    def write(cost):
        with xlsxwriter.Workbook(tmp_path / "plan.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, [*HEAD, "Notes"])
            sheet.write_row(1, 0, ["a", None, 2])
            sheet.write_formula("D2", "=C2*20", None, cost)
            sheet.write_formula("E2", "=1/0", None, "#DIV/0!")
            book.add_worksheet("Old").hide()
        return repro.read(tmp_path / "plan.xlsx")

    assert (
        front(write(40)) == [(2, 40)] and "The hidden sheet 'Old' was not read." in write(40).notes
    )
    with pytest.raises(InputError, match="D2 is a formula without a value"):
        write(0)  # what XlsxWriter stores when it is given no value


@pytest.mark.parametrize(
    "data, kind",
    [
        (b'<?xml version="1.0"?>\n<Project xmlns="http://schemas.microsoft.com/project">', "MS Project XML"),
        (b"\xd0\xcf\x11\xe0" + bytes(600) + b"MSProject.MPP14", "an MPP file"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "the workbook cannot be read"),
        ((INPUTS / "ref_error.xls").read_bytes()[:2000], "the workbook cannot be read"),
        (b"%PDF-1.7", "a PDF file"),
    ],
    ids=range(5),
)  # fmt: skip
def test_other_formats_get_one_line(tmp_path, data, kind):
    (tmp_path / "plan").write_bytes(data)
    with pytest.raises(InputError, match=kind) as caught:
        repro.read(tmp_path / "plan")
    assert len(caught.value.problems) == 1


def test_a_long_file_is_read_whole_or_refused_early(read, monkeypatch):
    text = "\n".join([",".join(HEAD), *(f"{n},,1,1" for n in range(1000))])
    monkeypatch.setattr(sheets, "_FIRST_ROWS", 50)
    assert len(read(text).activities) == 1000
    monkeypatch.setattr(limits, "MOST_ACTIVITIES", 10)
    with pytest.raises(InputError, match="more IDs than the limit of 10"):
        read(text + '\n"an open quote, which is never reached')
