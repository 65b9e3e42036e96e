"""`repro new`: a folder with a small, complete reproduction, to turn into one's own."""

import re
from pathlib import Path

from repro.core.errors import InputError
from repro.report.files import staged
from repro.resources import TEMPLATE, papers


def write_paper(name: str, out: Path) -> None:
    if not re.fullmatch(r"\w[\w-]{0,79}", name):
        raise InputError(
            f"a name has up to 80 letters, digits, _ and -, as in my_study, not {name!r}; "
            "choose its place with --out"
        )
    if name in papers():
        raise InputError(f"{name} is one of our papers; `repro notebooks` copies those out")
    folder = out / name
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
        raise InputError(f"{folder} exists and may hold your work; choose another name or --out")
    with staged(folder) as scratch:
        for path in [*TEMPLATE.glob("[!.]*.*"), *TEMPLATE.glob("published/*.csv")]:
            copy = scratch / str(path.relative_to(TEMPLATE)).replace(TEMPLATE.name, name)
            copy.parent.mkdir(exist_ok=True)
            copy.write_text(path.read_text("utf-8").replace(TEMPLATE.name, name), "utf-8")
    notebook = folder / f"{name}.ipynb"
    print(f"Wrote {folder}. Run it with: repro run {notebook}\nOr open it: jupyter lab {notebook}")
