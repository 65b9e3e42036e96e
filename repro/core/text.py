"""From bytes to text, and from text to rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain

from repro.core.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1254", "cp850", "mac_roman"),
    *("gb18030", "cp932", "cp949"),
]
# The letters of one language each. Western ones come first, but for the rare Icelandic.
_ALPHABETS = [
    ("cp1252", "àâæçéèêëîïôœùûüÿ äöüßé áéíóúüñ¿¡ºª áàâãçéêíóôõúüºª àèéìíòóùúçïü åäöæøéü äöõüšž"),
    ("cp1250", "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1252", "áðéíóúýþæö"),
]
_SEPARATORS = ",;\t|"
WARNING = "Warning: "
HEADER_SEARCH = 200
"""Rows among which the header is looked for."""

NumberedRows = Iterator[tuple[int, list[str]]]


def decode(
    data: bytes, name: str, notes: list[str], encoding: str | None, code_page: str | None
) -> str:
    """By the given encoding, a byte-order mark, UTF-8, the given code page, or the likeliest."""
    encoding = encoding or next((e for mark, e in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) // 5:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{name}: there is no encoding called {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name}: the file is not valid {encoding}: {error}") from None
        if code_page:
            return decode(data, name, notes, code_page, None)
        text, encoding = _guess(data)
        example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
        # Lone accents that Western and Central European code pages share leave little doubt.
        is_safe = text == data.decode("cp1250", "replace") == data.decode("cp1252", "replace")
        is_safe &= not re.search(rb"[\x80-\xff]{2}", data)
        notes.append(
            f"{'The' if is_safe else WARNING + 'the'} file is not plain UTF-8, and its code page is "
            f"in doubt. It was read as {encoding}, which gives {example[0] if example else ''!r} "
            "(see --encoding)."
        )
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{name}: this is neither a text table (CSV, TSV) nor a workbook")
    return re.sub(r"\r*\n|\r", "\n", text)


def _guess(data: bytes) -> tuple[str, str]:
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 3 * len(stray.findall(text)) <= len(re.findall("[^\0-\x7f]", text)):
        mended = stray.sub(lambda c: bytes([ord(c[0]) & 0xFF]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 with a few bytes of cp1252"
    encoding = _code_page(data)
    return data.decode(encoding, "replace"), encoding


def _code_page(data: bytes) -> str:
    """Lone accents among plain letters give a detector too little to go on; alphabets decide."""
    for encoding, alphabets in _ALPHABETS:
        text = data[:200_000].decode(encoding, "replace")
        # A sign before a letter is a letter of another code page, unlike that of m³ or £5.
        used = {
            character
            for character, letter in re.findall(r"([^\0-\x7f])(?=([^\W\d_])?)", text)
            if character.isalpha()
            or character in "\ufffd¿¡"
            or (letter and unicodedata.category(character)[0] in "SN")
        }
        if any(used <= set(letters + letters.upper()) for letters in alphabets.split()):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    telling = b"\n".join(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:200_000]))
    best = from_bytes(telling, cp_isolation=_CODE_PAGES).best()
    if best and best.encoding == "cp949" and re.search("[\u4e00-\u9fff]", str(best)):
        return "gb18030"  # Korean has few Chinese characters, but Chinese read as Korean has many
    return best.encoding if best else "cp1252"


def split(
    text: str, name: str, score: Callable[[list[str]], int], separators: str = _SEPARATORS
) -> tuple[NumberedRows, str]:
    """Rows with their line numbers, and the separator: the one that gives the best header.

    Lines above the header are read one by one, so that a stray quote in a title harms nothing.
    Of equally good `separators` the first wins. A space among them stands for any number of spaces.
    """
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    top = [line[:100_000] for line in lines[:HEADER_SEARCH]]

    separators = declared[1] if declared else separators
    cells = {(s, n): _line(line, s) for s in separators for n, line in enumerate(top)}
    widths = Counter((s, len(row)) for (s, _), row in cells.items() if len(row) > 1)

    def merit(choice: tuple[str, int]) -> tuple[int, int, int]:
        """Where hardly a heading is known, the header is as wide as most rows."""
        row = cells[choice]
        fit = score(row) if len(row) > 1 else 0
        return (fit, 0, -choice[1]) if fit > 1 else (0, widths[choice[0], len(row)], -choice[1])

    separator, header = max(cells, key=merit)
    if header and sum(line.count('"') for line in lines[header : header + 1]) % 2:
        header -= lines[header - 1].count('"') % 2  # a heading with a line break inside
    above = [(n + 1, _line(top[n], separator)) for n in range(header)]
    rows: NumberedRows = chain(above, _records("\n".join(lines[header:]), header, separator, name))
    if separator == "|" and lines[header].lstrip().startswith("|"):  # a Markdown table
        rows = ((n, row[1:]) for n, row in rows if not re.fullmatch(r"[\s:-]*", "".join(row)))
    return rows, separator


def _line(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=separator == " "), [])


def _records(text: str, skipped: int, separator: str, name: str) -> NumberedRows:
    # A quote opens a cell even after spaces; other leading spaces are kept, as they may be indents.
    gap = re.escape(separator)
    is_spaced = separator == " "
    if '"' in text and not is_spaced:
        text = re.sub(rf'(?m)(^|{gap}) *("(?:[^"]|"")*+") *(?={gap}|$)', r"\1\2", text)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=is_spaced, strict=True
    )
    line = skipped + 1
    try:
        for row in reader:
            yield line, row
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        cause = f"a quote is not closed where it should be ({error})"
        raise InputError(f"{name}, row {line}: {cause}") from None
