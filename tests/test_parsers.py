import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import repro
from repro import InputError, Link
from repro.resources import DATA
from repro.tools.readers.durations import Calendar
from repro.tools.readers.numbers import parse_number
from repro.tools.readers.predecessors import LinkParser
from repro.tools.readers.words import WORDS

IDS = ["1", "2", "3", "7", "12", "15", "A21780", "1.4.2", "BOSS", "BO", "Pour, cure", "X-1"]


@pytest.mark.parametrize(
    "text, links",
    [
        ("-", []),
        (12.0, [("12",)]),
        ("1, 2", [("1",), ("2",)]),
        ("1 2 & 3", [("1",), ("2",), ("3",)]),
        ("12FS − 4 days,15ss+2", [("12", "FS", -4), ("15", "SS", 2)]),
        ("7FS+1w;3EA+2 Tage", [("7", "FS", 5), ("3", "FS", 2)]),
        ("12;15FC+2,5 días;7CC-1 sem.", [("12",), ("15", "FS", 2.5), ("7", "SS", -5)]),
        ("15FC+2,5 días", [("15", "FS", 2.5)]),
        ("15FS+2,7", [("15", "FS", 2), ("7",)]),
        ("15FS+2,7SS", [("15", "FS", 2), ("7", "SS")]),
        ("7FS20%;3FF-25%", [("7", "FS", 0, 20), ("3", "FF", 0, -25)]),
        ("A21780: FF 10, X-1: FS -4", [("A21780", "FF", 10), ("X-1", "FS", -4)]),
        ("1;2-FS=P1D;3-FF>P0D", [("1",), ("2", "FS", 1), ("3", "FF")]),
        ("1.4.2TI+2 dias", [("1.4.2", "FS", 2)]),
        ("3НН+4 ч", [("3", "SS", 0.5)]),
        ("BOSS,BOSSSS", [("BOSS",), ("BOSS", "SS")]),
        ("Pour, cure, 1", [("Pour, cure",), ("1",)]),
        ("1SS,1FF+2", [("1", "SS"), ("1", "FF", 2)]),
    ],
)
def test_predecessors_as_planners_write_them(text, links):
    assert LinkParser(IDS).parse(text) == tuple(Link(*link) for link in links)


@pytest.mark.parametrize(
    "text, cause",
    [
        ("99FS+2", "unknown predecessor 99"),
        ("3FS+2ed", "calendar time"),
        ("3FS+2t", "differs between languages"),
        ("Project1\\8", "another project"),
        (1.2, "format the column as text"),
        ("1,2,…", "cut short"),
        ("1-3", "neither a known activity nor a link"),
        ("123", "unknown predecessor 123"),
    ],
)
def test_doubtful_predecessors_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        LinkParser(IDS).parse(text)


def test_the_rest_of_the_file_settles_swedish_codes_and_decimal_commas():
    assert LinkParser(IDS, cells=["1SB", "2SS"]).parse("2SS") == (Link("2", "FF"),)
    with pytest.raises(InputError, match="one lag or two links"):
        LinkParser(IDS, cells=["1;2"], decimal=",").parse("15FS+2,7")


LINKS = st.builds(
    Link,
    st.sampled_from(IDS[:9]),
    st.sampled_from(["FS", "SS", "FF", "SF"]),
    st.integers(-400, 400).map(lambda n: n / 4),
)


@settings(max_examples=300)
@given(
    st.lists(LINKS, unique=True, max_size=5),
    st.sampled_from([",", ", ", ";"]),
    st.sampled_from(["{}{}{:+g}", "{}{}{:+g} days", "{}: {} {:g}"]),
)
def test_links_survive_writing_and_reading(links, separator, form):
    text = separator.join(form.format(k.predecessor, k.kind, k.lag) for k in links)
    assert LinkParser(IDS).parse(text) == tuple(links)


@settings(max_examples=300)
@given(
    st.integers(-(10**12), 10**12),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from(["{}", "${}", "{} €", " {} USD"]),
)
def test_numbers_survive_writing_and_reading(cents, marks, form):
    text = form.format(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)))
    assert parse_number(text) == parse_number(text, marks[1]) == cents / 100


@pytest.mark.parametrize(
    "text", ["1,234", "1.234", "nan", "inf", "1e999", "1,2,3", "", "1_0", "12 5"]
)
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(InputError):
        parse_number(text)


def test_durations_with_units():
    days = Calendar(language="de").days
    assert [days(text) for text in ("2 wks", "50t", "2semanas?", "4h", "1,5 mo", "0 days")] == [
        10,
        50,
        10,
        0.5,
        30,
        0,
    ]


@settings(max_examples=500)
@given(st.text() | st.text("0123579FS+-,;.% deP=:()$€²٣", max_size=14))
def test_any_text_gives_a_result_or_our_own_error(text):
    with contextlib.suppress(InputError):
        assert all(link.predecessor in IDS for link in LinkParser(IDS).parse(text))
    for parse in (parse_number, Calendar().days):
        with contextlib.suppress(InputError):
            assert abs(parse(text)) < float("inf")


@settings(max_examples=150)
@given(
    st.sampled_from(["schedule", "risk", "portfolio", "allocation"]),
    st.lists(
        st.tuples(
            st.integers(0, 900),
            st.integers(0, 12),
            st.binary(max_size=2) | st.sampled_from([b",", b'"', b"\n", b"-", b"9e99", b"(1,2)"]),
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_gives_a_problem_or_our_own_error(tmp_path_factory, model, edits):
    data = bytearray((DATA / "examples" / f"{model}.csv").read_bytes())
    for place, length, inserted in edits:
        place %= len(data)
        data[place : place + length] = inserted
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(data)
    try:
        assert repro.read(path, model).notes
    except InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize("topic", [*WORDS["patterns"], "currencies"])
def test_each_pattern_of_the_word_lists_is_a_whole_expression(topic):
    for pattern in WORDS["patterns"].get(topic) or WORDS[topic]:
        assert not re.compile(pattern).fullmatch(""), pattern
