"""Text files of points, as programs write them and as people save them."""

import gzip
import lzma
import re
import zlib
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from repro.core import InputError, text
from repro.study.doubts import Doubts

Rows = dict[int, list[str]]
"""The cells of each line that holds any, by the line's number."""

_SEPARATORS = "\t;,| "
_UNPACK = {b"\xfd7zXZ": lzma.decompress, b"\x1f\x8b": gzip.decompress}
# A regular expression for the first bytes, what the file is, and what to do.
_OTHER_FORMATS = [
    (rb"MATLAB \d", "a MATLAB file", "export each run's objectives as text, with writematrix"),
    (rb"\x93NUMPY", "a NumPy file", "pass np.load(file)"),
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook or an archive", "save the points as CSV"),
    (rb"\x80[\x02-\x05]|PAR1|\x89HDF|SQLite format", "a binary file", "load it, and pass a table"),
    (rb"\s*(\{|\[\s*[\[{])", "a JSON file", "load it, and pass the points as an array"),
]
# Neither a spreadsheet's #N/A nor the heading "#" starts a comment.
_COMMENT = re.compile(r'\s*(#(?![,;]"?\w|N/A|[A-Z/0]+[!?])|%|//)')
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WORD = re.compile(r"[^ \t]+")  # a no-break space parts thousands, and not cells
_WHOLE = re.compile(r"[-+]?\d+")


class PointFile(NamedTuple):
    """Its cells as text and its comments, both by their line's number."""

    table: pd.DataFrame
    comments: dict[int, str]
    separator: str


def read_points(path: Path, doubts: Doubts) -> PointFile:
    lines = _text(path, doubts).replace("−", "-").split("\n")
    comments = {n: line.strip() for n, line in enumerate(lines, start=1) if _COMMENT.match(line)}
    lines = ["" if n in comments else line for n, line in enumerate(lines, start=1)]
    rows, separator = _rows(lines, str(path))
    if not rows:
        return PointFile(pd.DataFrame(), comments, separator)
    rows = _with_decimal_points(rows, separator, str(path), doubts)
    header, rows = _header_and_body(rows, separator, str(path), doubts)
    if header is None:
        header, rows = _without_pandas_headings(rows, separator, str(path), doubts)
    if header is None:
        _doubt_shape_line(rows, str(path), doubts)
    index = pd.Index(list(rows), name="line")
    table = pd.DataFrame(list(rows.values()), index, header, dtype=object)
    return PointFile(table, comments, separator)


def _text(path: Path, doubts: Doubts) -> str:
    if path.is_dir():
        raise InputError(f"{path} is a folder; pass its files, as sorted(folder.glob('FUN*'))")
    try:
        data = path.read_bytes()
        for start, unpack in _UNPACK.items():
            if data.startswith(start):
                data = unpack(data)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot read it ({cause}); check the path and the file") from None
    for start, kind, advice in _OTHER_FORMATS:
        if re.match(start, data):
            raise InputError(f"{path}: this is {kind}, which cannot be read; {advice}")
    remarks: list[str] = []
    try:
        decoded = text.decode(data, str(path), remarks, None, None)
    except InputError:
        raise InputError(f"{path}: this is not text; save the points as CSV in UTF-8") from None
    if any(remark.startswith(text.WARNING) for remark in remarks):
        doubts.add(str(path), "it is not UTF-8, so names may be misspelt. Save it as UTF-8.")
    return decoded


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return bool(_DECIMAL_COMMA.fullmatch(cell.strip()))
    return True


def _numbers(cells: list[str]) -> int:
    return sum(map(_is_number, cells))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last filled one. jMetal ends each line with its separator."""
    return max(place for place, cell in enumerate(cells, start=1) if cell)


def _fit(cells: list[str]) -> int:
    """How much some cells look like a point: by their numbers, and then by holding nothing else."""
    if any(_numbers(cell.split()) == len(cell.split()) > 1 for cell in cells):
        return 0  # the commas are those of a variable, as in "2,0,1 5.5 3"
    return 2 * _numbers(cells) + (_numbers(cells) == len(_filled(cells)))


def _rows(lines: list[str], name: str) -> tuple[Rows, str]:
    filled = [line for line in lines if line.strip(_SEPARATORS)]
    words = [_WORD.findall(line) for line in filled]
    # Among bare numbers, tabs only align them: they may be repeated, or mixed with spaces.
    is_bare = all(_numbers(row) == len(row) for row in words[1:] or words)
    if is_bare and len(set(map(len, words))) == 1 and len(words[0]) > 1:
        lines = [" ".join(_WORD.findall(line)) for line in lines]
        separator = " "
    else:  # there may be no header to tell it, so it is the one that best parts some late points
        parted = [line for line in filled[-20:] if set(line.strip()) & set(_SEPARATORS)]
        late = parted[len(parted) // 2 :]
        _, separator = text.split("\n".join(late), name, _fit, _SEPARATORS)
    records, separator = text.split("\n".join(lines), name, lambda _: 0, separator)
    rows = {line: [cell.strip() for cell in cells] for line, cells in records if _filled(cells)}
    if re.match(r'(?i)"?sep=', lines[0]):
        rows.pop(1, None)
    return rows, separator


def _with_decimal_points(rows: Rows, separator: str, name: str, doubts: Doubts) -> Rows:
    """Decimal commas become points, unless they may part thousands. Those are refused later."""
    cells = {cell for row in rows.values() for cell in row}
    commas = set(filter(_DECIMAL_COMMA.fullmatch, cells))
    points = [cell for cell in cells if "." in cell and _is_number(cell)]
    if not points and not all(map(_PERHAPS_THOUSANDS.fullmatch, commas)):
        return {
            line: [cell.replace(",", ".") if cell in commas else cell for cell in row]
            for line, row in rows.items()
        }
    if points and not commas and all(map(_PERHAPS_THOUSANDS.fullmatch, points)):
        # A program that writes 1.200 with three decimals would not write a bare 900.
        is_padded = any(cell.endswith("0") for cell in points) and any(map(_WHOLE.fullmatch, cells))
        if separator == ";" or is_padded:
            doubts.add(
                name,
                "in numbers like 1.200 the point was read as a decimal point. If it parts "
                "thousands, save them without it.",
            )
    return rows


def _header_and_body(
    rows: Rows, separator: str, name: str, doubts: Doubts
) -> tuple[list[str] | None, Rows]:
    """The headings, if there are any, and the rows below them, all equally long."""
    sample = [cells for cells in list(rows.values())[: text.HEADER_SEARCH] if _numbers(cells)]
    if not sample:
        if len(rows) > 1:
            raise InputError(f"{name}: no cell is a number; give a line for each point")
        return _filled(*rows.values()), {}
    shapes = Counter((_numbers(cells), _extent(cells)) for cells in sample)
    count, width = max(shapes, key=lambda shape: (shapes[shape], shape))  # those of a point
    first = next(n for n, row in rows.items() if _extent(row) >= width and _numbers(row) >= count)
    above = {line: cells for line, cells in rows.items() if line < first}
    if _is_numbered_header(rows[first]):
        above[first] = rows[first]

    def could_head(cells: list[str]) -> bool:
        fits = _extent(cells) == width if separator == " " else _extent(cells) >= width
        return fits and (not _numbers(cells) or _is_numbered_header(cells))

    if candidates := [line for line, cells in above.items() if could_head(cells)]:
        line = max(candidates, key=lambda n: (min(len(_filled(rows[n])), width), n))
        header = rows[line][: _extent(rows[line])]
        body = {n: cells for n, cells in rows.items() if n > line and cells != rows[line]}
        body = _without_footnotes(body, name, doubts)
        return header, _even(body, len(header), line, separator != " ", name)
    body = _without_footnotes({n: row for n, row in rows.items() if n >= first}, name, doubts)
    if not _is_preamble(list(above.values()), len(body), width, separator):
        body = above | body
    return None, _even(body, width, first, False, name)


def _doubt_shape_line(rows: Rows, name: str, doubts: Doubts) -> None:
    line, first = next(iter(rows.items()))
    if len(rows) > 3 and sorted(first) == sorted([str(len(rows) - 1), "2"]):
        doubts.add(
            name,
            f"line {line} was taken for a point. If it counts the points and the objectives, "
            "start it with #.",
        )


def _is_numbered_header(cells: list[str]) -> bool:
    """As pandas heads an array to which the run was added: 0, 1, ..., and names."""
    numbers = list(filter(_is_number, cells))
    is_numbered = numbers == [str(n) for n in range(len(numbers))] and len(numbers) > 1
    names = {cell.lower() for cell in cells} - set(numbers)
    return is_numbered and bool(names & {"algorithm", "run"})


def _is_preamble(above: list[list[str]], points: int, width: int, separator: str) -> bool:
    """Whether the lines above a table without headings are titles, or lone numbers that count it."""
    lone = [cells for cells in above if _numbers(cells) == len(_filled(cells)) == 1]
    if lone and not {str(points), str(points * width)} & {cells[0] for cells in lone}:
        return False
    # A title with spaces falls into several cells; a point or a header that went wrong is no title.
    wider = [cells for cells in above if len(_filled(cells)) > 1]
    if separator != " ":
        return not wider
    return all(not _is_number(cells[0]) and 2 * _numbers(cells) < len(cells) for cells in wider)


def _without_footnotes(body: Rows, name: str, doubts: Doubts) -> Rows:
    body = dict(body)
    while len(body) > 1:
        line, cells = next(reversed(body.items()))
        if _numbers(cells) or len(_filled(cells)) > 1 or _extent(next(iter(body.values()))) == 1:
            break
        doubts.add(name, f"line {line} ({_filled(cells)[0][:40]!r}) was skipped.")
        del body[line]
    return body


def _even(body: Rows, width: int, model: int, may_end_early: bool, name: str) -> Rows:
    for line, cells in body.items():
        if _extent(cells) > width or (len(cells) < width and not may_end_early):
            raise InputError(
                f"{name}: lines {min(model, line)} and {max(model, line)} differ in their number "
                "of cells; give every point a cell in each column, and start other lines with #"
            )
    return {line: (cells + [""] * width)[:width] for line, cells in body.items()}


def _without_pandas_headings(
    rows: Rows, separator: str, name: str, doubts: Doubts
) -> tuple[list[str] | None, Rows]:
    """pandas heads an array's columns 0, 1, ...; but (0, 1) is also an end of many a front."""
    (line, first), *others = rows.items()
    has_index = first[0] == ""
    if first[has_index:] != [str(n) for n in range(len(first) - has_index)]:
        return None, rows
    body = {n: cells for n, cells in others if cells != first}
    if has_index:
        return first, body
    if body and len(first) > 1 and separator != " ":
        points = pd.DataFrame(list(body.values())).apply(pd.to_numeric, errors="coerce")
        offsets = points.to_numpy(float) - np.arange(len(first))
        if (offsets >= 0).all() or (offsets <= 0).all():
            return first, body  # it would dominate all the points, or they would all dominate it
    # pandas writes a column of floats with a point in every cell, even in 1.0.
    columns = zip(*body.values(), strict=True)
    are_whole = [{bool(_WHOLE.fullmatch(cell)) for cell in column} for column in columns]
    doubt = f"line {line} ({' '.join(first)}) was taken for"
    if {False} in are_whole and {False, True} not in are_whole:
        doubts.add(name, f"{doubt} pandas' headings. If it is a point, write its 0 as 0.0.")
        return first, body
    doubts.add(name, f"{doubt} a point. If it holds pandas' headings, save with header=False.")
    return None, rows
