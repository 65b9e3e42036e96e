"""The cells of an .xlsx, .xls or .ods workbook.

python-calamine gives the values. It gives an error, or a formula without a value, as a blank, and a
percentage as a bare number; and it knows no merged cells in .ods. Those are looked up in the file.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from repro.core import InputError
from repro.tools.readers import limits
from repro.tools.readers.numbers import Broken, Percent

Place = tuple[int, int]
"""A row and a column, from 0."""
_NO_VALUE = "is a formula without a value; open the workbook in a spreadsheet and save it"
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_DAMAGE = (BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError, SyntaxError)


@dataclass
class Grid:
    cells: list[list[Any]] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    broken: dict[Place, str] = field(default_factory=dict)
    percent: list[Place] = field(default_factory=list)

    def fill(self, cells: list[list[Any]]) -> None:
        self.cells = cells
        for row, column in self.percent:
            if isinstance(cells[row][column], float):
                cells[row][column] = Percent(cells[row][column])
        for (row, column), cause in self.broken.items():
            cells += [[] for _ in range(row + 1 - len(cells))]
            cells[row] += [""] * (column + 1 - len(cells[row]))
            cells[row][column] = Broken(f"cell {xl_rowcol_to_cell(row, column)} {cause}")


def grids(data: bytes, name: str, notes: list[str]) -> dict[str, Grid]:
    """The visible sheets, by title."""
    from python_calamine import CalamineError

    try:
        return _grids(data, name, notes)
    except InputError:
        raise
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if isinstance(error, (CalamineError, *_DAMAGE)) or type(error).__name__ == "PanicException":
            raise InputError(f"{name}: the workbook cannot be read: {error}") from None
        raise


def _grids(data: bytes, name: str, notes: list[str]) -> dict[str, Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    found = _unpack(ZipFile(io.BytesIO(data)), name) if data.startswith(b"PK") else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if found is None:
        found = dict(zip(book.sheet_names, _xls(data), strict=False))
    shown = {}
    for about in book.sheets_metadata:
        if about.visible != SheetVisibleEnum.Visible:
            notes.append(f"The hidden sheet {about.name!r} was not read.")
            continue
        sheet = book.get_sheet_by_name(about.name)
        grid = found.get(about.name, Grid())
        grid.fill(sheet.to_python(skip_empty_area=False))
        grid.merged += sheet.merged_cell_ranges or []
        shown[about.name] = grid
    return shown


def _unpack(archive: ZipFile, name: str) -> dict[str, Grid]:
    if sum(member.file_size for member in archive.infolist()) > limits.MOST_UNPACKED_BYTES:
        most = limits.MOST_UNPACKED_BYTES // 10**6
        raise InputError(f"{name}: unpacked, the workbook is over the limit of {most} MB")
    members = archive.namelist()
    if "xl/workbook.xml" in members:
        return dict(_xlsx(archive, name))
    if "mimetype" in members and b"spreadsheet" in archive.read("mimetype"):
        return dict(_ods(archive, name))
    raise InputError(f"{name}: this archive is no .xlsx or .ods workbook; save it as .xlsx or .csv")


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces; of two with one name, the later."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _xlsx(archive: ZipFile, name: str) -> Iterator[tuple[str, Grid]]:
    members = {member.rpartition("xl/")[2].lower(): member for member in archive.namelist()}

    def part(path: str) -> bytes:
        member = members.get(path.rpartition("xl/")[2].lower())
        return archive.read(member) if member else b"<none/>"

    book, targets, styles = (
        ElementTree.fromstring(part(path))
        for path in ("workbook.xml", "_rels/workbook.xml.rels", "styles.xml")
    )
    paths = {target.get("Id"): target.get("Target", "") for target in targets}
    formats = {"9": "0%", "10": "0.00%"} | {
        f.get("numFmtId"): re.sub(r'"[^"]*"|[\\_*].', "", f.get("formatCode", ""))
        for f in styles.iterfind("{*}numFmts/*")
    }
    percent = {
        str(n)
        for n, style in enumerate(styles.iterfind("{*}cellXfs/*"))
        if "%" in formats.get(style.get("numFmtId"), "")
    }
    never_calculated = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    spanned = 0
    for sheet in book.iterfind("{*}sheets/*"):
        xml = part(paths.get(_attributes(sheet).get("id"), ""))
        spanned += _span(xml)
        limits.check_cells(spanned, name)
        if percent or re.search(rb"""t=["']e["']|[<:]f[ >/]""", xml):
            yield sheet.get("name", ""), _xlsx_sheet(xml, percent, never_calculated)


def _span(xml: bytes) -> int:
    """A sheet is laid out in full up to its last filled cell, however empty the rest."""
    filled = re.findall(rb'c [^>]*?\br="([A-Z]{1,9})(\d{1,12})"[^>/]*>', xml)
    letters = max({column for column, _ in filled}, key=lambda c: (len(c), c), default=b"")
    width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))
    return width * max((int(row) for _, row in filled), default=0)


def _xlsx_sheet(xml: bytes, percent: set[str], never_calculated: bool) -> Grid:
    grid = Grid()
    row = -1
    results = {}
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element.iterfind("{*}c"):
            column = xl_cell_to_rowcol(cell.get("r"))[1] if cell.get("r") else column + 1
            value = cell.findtext("{*}v")
            kind = cell.get("t", "n")
            if kind == "e":
                grid.broken[row, column] = f"holds the error {value}"
            elif value and cell.get("s", "0") in percent:
                grid.percent.append((row, column))
            if cell.find("{*}f") is not None and kind not in ("e", "inlineStr"):
                results[row, column] = value
                if value is None or (not value and kind != "str"):
                    grid.broken[row, column] = _NO_VALUE
        element.clear()
    # A program that writes formulas without working them out may put 0 for each.
    if never_calculated and set(results.values()) == {"0"}:
        grid.broken |= dict.fromkeys(results, _NO_VALUE)
    return grid


def _ods(archive: ZipFile, name: str) -> Iterator[tuple[str, Grid]]:
    grid = Grid()
    row = height = width = 0
    spanned = 0  # cells, by the sheets before this one
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            yield _attributes(element).get("name", ""), grid
            spanned += height * width
            grid = Grid()
            row = height = width = 0
        elif element.tag.endswith("}table-row"):
            rows = int(_attributes(element).get("number-rows-repeated", 1))
            column = 0
            for cell in element:
                about = _attributes(cell)
                columns = int(about.get("number-columns-repeated", 1))
                if "value-type" in about or "formula" in about:
                    height = row + rows
                    width = max(width, column + columns)
                    limits.check_cells(spanned + height * width, name)
                    for n in range(rows * columns):
                        _ods_cell(grid, (row + n // columns, column + n % columns), cell, about)
                column += columns
            row += rows
            element.clear()


def _ods_cell(grid: Grid, place: Place, cell: ElementTree.Element, about: dict[str, str]) -> None:
    kind = about.get("value-type")
    shown = "".join(cell.itertext()).strip()
    if kind == "error" or ("formula" in about and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", shown)):
        grid.broken[place] = f"holds the error {shown}"
    elif kind is None and cell.find("{*}p") is None:
        grid.broken[place] = _NO_VALUE
    elif kind == "percentage":
        grid.percent.append(place)
    down, across = (int(about.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
    if down or across:
        grid.merged.append((place, (place[0] + down, place[1] + across)))


def _xls(data: bytes) -> Iterator[Grid]:
    """Each sheet's errors, from the BOOLERR and FORMULA records that follow its BOF record."""
    for sheet in re.split(rb"\x09\x08\x10\x00\x00\x06[\x10\x40]\x00", data)[1:]:
        grid = Grid()
        for pattern in (
            rb"\x05\x02\x08\x00(...\x00)..(.)\x01",
            rb"\x06\x00..(...\x00)..\x02\x00(.)\x00\x00\x00\xff\xff",
        ):
            for place, code in re.findall(pattern, sheet, re.DOTALL):
                error = _XLS_ERRORS.get(code[0], "#N/A")
                grid.broken[struct.unpack("<HH", place)] = f"holds the error {error}"
        yield grid
