"""Text is read and written in a named encoding, since the default is not UTF-8 on Windows."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLACE_OF_ENCODING = {"read_text": 0, "write_text": 1}


def lacks_encoding(node):
    if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Attribute):
        return False
    is_named = any(keyword.arg == "encoding" for keyword in node.keywords)
    return len(node.args) == PLACE_OF_ENCODING.get(node.func.attr) and not is_named


@pytest.mark.parametrize("folder", ["repro", "scripts", "benchmarks", "tests"])
def test_text_files_are_given_an_encoding(folder):
    places = []
    for path in sorted((ROOT / folder).rglob("*.py")):
        calls = filter(lacks_encoding, ast.walk(ast.parse(path.read_bytes())))
        places += [f"{path.relative_to(ROOT)}:{call.lineno}" for call in calls]
    assert places == []
