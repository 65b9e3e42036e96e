"""`repro new`: a folder with a small, complete reproduction, to turn into one's own."""

import json
import re
import subprocess
import sys
from contextlib import suppress
from importlib.metadata import distribution, version
from pathlib import Path

from repro.core import InputError
from repro.papers.provenance import LIBRARIES
from repro.report.files import staged
from repro.resources import DATA, TEMPLATE, papers

_FILES = ("[!.]*.*", "published/*.csv", ".gitignore", ".gitattributes", ".github/workflows/*.yml")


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
    filled = {
        TEMPLATE.name: name,
        "{address}": _address(),
        "{pins}": "\n".join(f"{library}=={version(library)}" for library in (*LIBRARIES, "nbval")),
        'python-version: "3.11"': f'python-version: "3.{sys.version_info.minor}"',
    }
    blanks = re.compile("|".join(map(re.escape, filled)))
    with staged(folder) as scratch:
        for path in (path for pattern in _FILES for path in TEMPLATE.glob(pattern)):
            copy = scratch / str(path.relative_to(TEMPLATE)).replace(TEMPLATE.name, name)
            copy.parent.mkdir(parents=True, exist_ok=True)
            text = blanks.sub(lambda blank: filled[blank[0]], path.read_text("utf-8"))
            copy.write_text(text, encoding="utf-8", newline="\n")
    notebook = folder / f"{name}.ipynb"
    print(f"Wrote {folder}. Run it with: repro run {notebook}\nOr open it: jupyter lab {notebook}")
    if "file://" in filled["{address}"]:
        print("For CI on another machine, first set pareto-repro's address in requirements.txt.")


def _address() -> str:
    """Where pip finds this version: the clone's remote, or wherever it was installed from."""
    with suppress(OSError, subprocess.CalledProcessError):
        # Over HTTPS and without a login: CI has no keys, and the file will be committed.
        remote = _git("remote", "get-url", "origin")
        remote = re.sub(r"^(?:ssh://)?git@([^:/]+)[:/]", r"https://\1/", remote)
        if remote.startswith("https://"):
            return f"git+{re.sub('//[^/]*@', '//', remote)}@{_git('rev-parse', 'HEAD')}"
    record = json.loads(distribution("pareto-repro").read_text("direct_url.json") or "{}")
    if source := record.get("vcs_info"):
        return f"{source['vcs']}+{record['url']}@{source['commit_id']}"
    return record.get("url", "file:///path/to/pareto-repro")


def _git(*arguments: str) -> str:
    """In our own clone only; an installed package may lie inside someone else's."""
    command = ["git", f"--git-dir={DATA.parent / '.git'}", *arguments]
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8")
    return done.stdout.strip()
