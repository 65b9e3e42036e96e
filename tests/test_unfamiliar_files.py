"""Files whose headings we do not know, or that hold what we do not model. All are made up."""

import itertools
import random
import shlex
from pathlib import Path

import pytest
from builders import as_table, random_schedule, rows

import repro
from repro import InputError
from repro.report.export import write_workbook
from repro.resources import DATA

INPUTS = Path(__file__).parent / "inputs" / "unfamiliar"
PLAIN = "activity,predecessors,duration"


@pytest.fixture
def read(tmp_path):
    def from_text(text, model="schedule", written_in="utf-8", **settings):
        (tmp_path / "plan.csv").write_text(text, encoding=written_in)
        return repro.read(tmp_path / "plan.csv", model, **settings)

    return from_text


def front(problem):
    return rows(repro.solve(problem).objectives)


@pytest.mark.parametrize(
    "name, right, words",
    [
        ("three_estimates_in_one_cell.csv", [(13,)], ["three estimates"]),
        ("three_estimates_with_gate.csv", [(9,)], ["milestones: go"]),
        ("shared_crane.csv", [(10,)], ["resources (", "date constraints (", "longer", "20 working days"]),
        ("dated_plan.csv", [(3,)], ["span 8 working days", "more than the 3"]),
        ("crew_column.csv", [(6, 1400, 8), (9, 1100, 6), (12, 800, 4)], ["summed", "no limit"]),
        ("id_heading_unknown.csv", [(6,)], ["activity = 'Ref'"]),
        ("spanish_headings.csv", [(5,)], ["'Tareas'", "'Duraciones'", "'Dependencias'"]),
        ("days_and_hours.csv", [(4.5,)], []),
        ("blank_costs.csv", [(8, 1050)], ["taken as 0, for wait for reply"]),
        ("zero_column.csv", [(5, 750)], []),
    ],
)  # fmt: skip
def test_the_right_front_and_its_warnings(name, right, words):
    problem = repro.read(INPUTS / name)
    assert front(problem) == right and bool(problem.warnings) == bool(words)
    assert [word for word in words if word not in " ".join(problem.warnings)] == []


@pytest.mark.parametrize(
    "name, model, cause",
    [
        ("dates_only.csv", "schedule", "not derived from dates"),
        ("register_only.csv", "risk", "risks must belong to scheduled activities"),
        ("register_only.csv", "schedule", "no column for predecessors"),
        ("choose_projects.csv", "portfolio", "choosing a subset is not modelled"),
        ("two_jobs.mm", "schedule", "PSPLIB"),
        ("links_spill_over.csv", "schedule", "more cells than the header"),
    ],
)
def test_another_kind_of_file_gets_one_sentence(name, model, cause):
    with pytest.raises(InputError, match=cause) as caught:
        repro.read(INPUTS / name, model)
    assert len(caught.value.problems) == 1 and "--column" not in str(caught.value)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("4 1\n5\n0 0 2 2 3\n3 2 1 4\n4 1 1 4\n0 0 0", "Patterson"),
        ("a,,3\nb,a,4\nc,b,2", "no headings"),
        ("jobs  (incl. supersource/sink ):\t52\nRESOURCES", "MMLIB"),
        ("Zadanie;Od;Do\nwykop;01.03.2027;05.03.2027\nmur;08.03.2027;09.03.2027", "from dates"),
        ("Task,Start,End,Duration,After\na,3/1/27,3/5/27,,\nb,3/8/27,3/9/27,,a", "from dates"),
        ("Task Name,Duration,Predecessors\ndig,2,\npour,3,1\nwall,1,2", "add a column ID"),
        (f"{PLAIN},cost\na,,2,5\na,,1,", "type 0 for none"),
        (f"{PLAIN}\na,,2\nb,a,", "row 3, column 'duration': a number is missing"),
        (f"{PLAIN}\na,,2d 3d", "'2d 3d' is not a duration"),
        (f"{PLAIN}\na,,1-2-3\nb,a,2-3-4\nc,b,5-3-7", "row 4: the estimates should rise"),
    ],
)
def test_what_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(text)
    assert "--column" not in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "Lp.;Czynność;Czas trwania;Poprzedniki\n1;Wykop;3 dni;brak\n2;Mur;4 dni;1\n3;Dach;1 tydzień;1;",
        "İş\tSüre (gün)\tÖncüller\nA\t3\t-\nB\t4\tA\nC\t5\tA",
        "作業,先行作業,所要日数,人数\nA,なし,3,2\nB,A,4,2\nC,A,5,1",
        "작업,선행,기간\n가,,3일\n나,가,4일\n다,가,5일",
        "النشاط,السابق,المدة\nأ,,3\nب,أ,4\nج,أ,5",
        "Obra: casa, fase 1, 2027\n\nClave;Concepto;Va tras;Plazo en semanas\n"
        "x1;a;;0,6\nx2;b;x1;0,8\nx3;c;x1;1",
        "Kazi,Inafuatwa na,Siku\nA,\"B,C\",3\nB,,4\nC,,5",
        "Task Name,Label,Predecessors,Duration\nDig,A,,3\nWall,B,A,4\nRoof,C,AFS+0,5",
        "Activity,Key,Parent,Blocked by,Estimate\nDig,T-1,,,3\nWall,T-2,T-1,T-1,4\nRoof,T-3,T-2,T-1,5",
        "Row,Name,Needs,Length\n1,Dig,,3\n2,Wall,1,4\n3,Roof,1,5\n4,Sign,2,0",
        "Step,What,Waits on,How long,Budget\n10,Dig,,3,$50\n20,Wall,10,4,$9\n30,Roof,10,5,$7",
        "Arco,Giorni\n1-2,3\n2-3,4\n2-4,5",
        "Actividad,Antes,Optimista,Más probable,Pesimista\nA,,1,2,9\nB,A,4,4,4\nC,A,3,5,7",
        "Opgave,Forgænger,Start,Slut,Varighed\nA,,1.3.2027,3.3.2027,3\nB,A,4.3.2027,9.3.2027,4\nC,A,4.3.2027,10.3.2027,5",
    ],
)  # fmt: skip
def test_roles_by_content(read, text):
    problem = read(text)
    assert front(problem)[0][0] == 8 and "what the columns hold" in " ".join(problem.warnings)
    assert not problem.activities[0].links


@pytest.mark.parametrize("seed", range(10))
def test_any_headings_in_any_order_give_the_same_network(seed):
    table = as_table(random_schedule(seed, size=9, amounts=0))
    known = repro.read(table)
    order = random.Random(seed).sample(list(table), 4)
    unknown = repro.read(table[order].set_axis(["kazi", "namna", "siku", "baada"], axis=1))
    assert [(a.id, a.links) for a in unknown.activities] == [
        (a.id, a.links) for a in known.activities
    ]


@pytest.mark.parametrize(
    "text, durations",
    [
        ("Kazi,Baada,Siku,Bei\nA,,3,50\nB,A,4,70", [7, 120]),
        ("Task,Duration,Kwanza,Pili\nA,1,,\nB,2,A,\nC,4,B,A", [5, 7]),
        ("Task Name,Ref,Seq,Duration,Predecessors\na,1,2,1,\nb,2,1,2,\nc,3,3,4,1", [5, 6]),
    ],
)
def test_where_two_columns_fit_the_advice_can_be_typed(read, text, durations):
    with pytest.raises(InputError) as caught:
        read(text)
    found = []
    for advice in str(caught.value).partition("give ")[2].split(" or "):
        columns = dict(word.split("=") for word in shlex.split(advice) if word != "--column")
        found.append(front(read(text, columns=columns))[0][0])
    assert sorted(found) == durations


def test_a_long_table_in_an_unknown_language(read):
    text = "Czynność;Po;Wariant;Czas;Koszt\nA;;1;5;10\nA;;2;3;30\nB;A;1;4;10\nB;A;2;2;50"
    assert front(read(text)) == [(5, 80), (7, 40), (9, 20)]


def test_a_risk_table_finds_its_links_too(read):
    text = (DATA / "examples" / "risk.csv").read_text("utf-8")
    other = read(text.replace("activity,predecessors", "kazi,baada"), "risk")
    assert other.activities == read(text, "risk").activities and "'baada'" in other.warnings[0]


@pytest.mark.parametrize(
    "cell", ["(2, 4, 12)", "2,4,12", "2-4-12", "2 / 4 / 12", "[2; 4; 12]", "2 4 12", "16-32-96 h",
             "(0.4, 0.8, 2.4) weeks", "16h/4d/12d"],
)  # fmt: skip
def test_three_estimates_in_one_cell(read, cell):
    assert front(read(f'{PLAIN}\na,,"{cell}"\nb,a,1\nc,b,\nEnd,c,')) == [(6,)]


@pytest.mark.parametrize("cell", ["a|b", "a、b", "a، b", "['a', 'b']", '[""a"", ""b""]'])
def test_other_ways_to_write_a_list(read, cell):
    problem = read(f'{PLAIN}\na,,1\nb,,2\nc,"{cell}",4')
    assert [link.predecessor for link in problem.activities[2].links] == ["a", "b"]


def test_a_ditto_mark_is_not_taken_for_no_predecessor(read):
    with pytest.raises(InputError, match="row 4, column 'predecessors'"):
        read(f'{PLAIN}\na,,1\nb,a,2\nc,"""",4')


def test_amounts_in_rupiah(read):
    assert front(read(f"{PLAIN},cost\na,,1,Rp 1.000.000\nb,a,2,Rp 2.500.000")) == [(3, 3_500_000)]


def test_a_name_keeps_its_marks(read):
    problem = read(f"{PLAIN}\nBo's wall,,1\na|b,,2\nc,\"a|b, Bo's wall\",4")
    assert [link.predecessor for link in problem.activities[2].links] == ["a|b", "Bo's wall"]


def test_a_table_of_risks_is_not_taken_for_a_schedule_in_silence():
    problem = repro.read(DATA / "examples" / "risk.csv", "schedule")
    assert "use the model risk" in " ".join(problem.warnings)


def test_other_triples_stay_options(read):
    body = '\na,,"(14, 2300, 50)"'
    assert front(read(PLAIN + body)) == [(14, 2300, 50)] and read(PLAIN + body).warnings
    rising = '\na,,"(1, 20, 30)"'
    for problem in (
        read(PLAIN + rising, columns={"options": "duration"}),
        read('activity,predecessors,"Time, cost, CO2"' + rising),
    ):
        assert front(problem) == [(1, 20, 30)] and not problem.warnings


@pytest.mark.parametrize(
    "cell, days",
    [("1d4h", 1.5), ("1 week, 2 days", 7), ("2 Tage 4 Std", 2.5), ("1h 30m", 0.1875),
     ("1w 2d 4h?", 7.5), ("PT20H0M0S", 2.5), ("1 day and 4 hours", 1.5)],
)  # fmt: skip
def test_several_units_add_up(read, cell, days):
    assert front(read(f'{PLAIN}\na,,"{cell}"\nb,aFS+1d 4h,0')) == [(days + 1.5,)]


@pytest.mark.parametrize(
    "header, body",
    [
        ("D1,C1,D2,C2", ",,,\nb,a,3,,,\nc,b,2,5,1,9"),
        ("Normal time,Normal cost,Crash time,Crash cost", ",,,\nb,a,3,,-,\nc,b,2,5,1,9"),
        ("Options", '\nb,a,"(3, 0)"\nc,b,"(2, 5), (1, 9)"'),
    ],
)
def test_milestones_and_blank_costs_in_every_layout(read, header, body):
    problem = read(f"activity,predecessors,{header}\na,,{body}")
    assert front(problem) == [(4, 9), (5, 5)] and "milestones: a" in problem.warnings[0]


@pytest.mark.parametrize(
    "start, finish",
    [
        ("2027-03-01 08:00:00", "2027-03-12T17:00"), ("Mon 3/1/27", "Fri 3/12/27"),
        ("01/03/2027", "12/03/2027"), ("lun 01/03/27", "vie 12/03/27"), ("01.03.27", "12.03.27"),
        ("01-Mar-27 A", "12-Mar-27*"), ("March 1, 2027 8:00 AM", "March 12, 2027 5:00 PM"),
        ("1 März 2027", "12 März 2027"), ("2027年3月1日", "2027年3月12日"), ("46447", "46458"),
    ],
)  # fmt: skip
def test_the_span_of_dates_however_written(read, start, finish):
    for header in ("Start,Finish", "Mwanzo,Mwisho")[: 1 if start.isdigit() else 2]:
        (warning,) = read(f'{PLAIN},{header}\na,,4,"{start}","{finish}"').warnings
        assert "2027-03-01 to 2027-03-12, span 10 working days" in warning


def test_one_date_is_no_span(read):
    (warning,) = read(f"{PLAIN},Start\nA,,2,2026-03-02\nB,A,3,2026-03-02\n").warnings
    assert "dates ('Start')" in warning and "span" not in warning


def test_a_column_of_parents_is_not_offered_as_the_duration(read):
    with pytest.raises(InputError, match="no column for duration") as refusal:
        read("activity,predecessors,Parent ID\nA,,10\nB,A,10\nC,B,20\n")
    assert "--column" not in str(refusal.value)


def test_only_what_is_set_counts_as_left_out(read, tmp_path):
    head = f"{PLAIN},Resource Names,Constraint Type,Task Calendar,Deadline,Outline"
    assert not read(f"{head}\na,,4,,As Soon As Possible,None,NA,1.2.10").warnings
    for n, (what, cell) in enumerate(
        {"resources": "Crane", "constraints": "MSO", "calendars": "Nights"}.items()
    ):
        (warning,) = read(f"{head}\na,,4,{',' * n}{cell}").warnings
        assert what in warning and warning.count("(") == 1
    sheets = {
        "Task_Table": [PLAIN.split(","), ["a", "", 4]],
        "Resource_Table": [["Name"], ["Crane"]],
    }
    write_workbook(sheets, tmp_path / "export.xlsx")
    assert "resources (sheet 'Resource_Table')" in repro.read(tmp_path / "export.xlsx").warnings[0]


def test_the_order_of_the_columns_does_not_matter(read):
    table = [
        line.split(";") for line in ("Ref;Task Name;Siku;Baada", "1;a;3;", "2;b;4;", "3;c;2;1,2")
    ]
    for order in itertools.permutations(range(4)):
        problem = read("\n".join(";".join(row[n] for n in order) for row in table))
        assert [(a.id, a.name, len(a.links)) for a in problem.activities][2] == ("3", "c", 2)


@pytest.mark.parametrize("name, written_in", [("挖土", "gbk"), ("基础", "gbk"), ("기초", "cp949")])
def test_a_doubtful_code_page_is_a_warning(read, name, written_in):
    text = f"{PLAIN}\n{name},,1"
    assert "--encoding" in read(text, written_in=written_in).warnings[0]
    problem = read(text, written_in=written_in, encoding=written_in)
    assert problem.activities[0].id == name and not problem.warnings
