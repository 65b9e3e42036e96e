"""Which notebooks a command means, and with which parameters."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from repro.core import InputError
from repro.papers import parameters
from repro.papers.facts import FILE, Facts, facts_file, read_facts
from repro.resources import DATA, NOTEBOOKS, papers

_OPTIONAL = ("other_readings", "my_solver", "figure_format")  # they need no entry in paper.toml


@dataclass(frozen=True)
class Source:
    """A paper's notebook, with the folder of its `paper.toml` and the parameters to set."""

    notebook: Path
    data: Path
    facts: Facts
    defaults: Mapping[str, Any]
    values: Mapping[str, Any]

    @property
    def name(self) -> str:
        return self.notebook.stem

    @property
    def has_our_data(self) -> bool:
        return self.data.parent == DATA

    def with_values(self, values: Mapping[str, Any]) -> "Source":
        return replace(self, values={**self.values, **values})

    def named_files(self) -> list[Path]:
        """The files that the parameters name, as found from the current folder."""
        paths = (_file_in(name, value) for name, value in self.values.items())
        return [Path(path) for path in paths if path]


def find_sources(names: Sequence[str], given: Mapping[str, str], out: Path) -> list[Source]:
    """All our papers by default. A parameter applies to every chosen notebook that has it."""
    notebooks = _notebooks(list(dict.fromkeys(names)) or papers())
    sources = [_source(notebook, out) for notebook in notebooks]
    known = sorted({key for source in sources for key in source.defaults})
    chosen = " or ".join(source.name for source in sources)
    strange = [key for key in given if key not in known]
    faults = [f"{chosen} has no parameter {key!r}{_hint(key, known)}" for key in strange]
    if "out_dir" in given:
        faults.append("set out_dir with --out")
    typed = []
    for source in sources:
        values = {}
        for key in (key for key in given if key in source.defaults):
            try:
                values[key] = value = parameters.parse(key, given[key], source.defaults[key])
                if key in ("seed", "workers") and value < 0:
                    faults.append(f"{key} must not be negative")
            except InputError as error:
                faults += error.problems
        if not source.has_our_data:  # it runs in its own folder
            values = {key: _from_here(key, value) for key, value in values.items()}
        typed.append(source.with_values(values))
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return typed


def _file_in(parameter: str, value: Any) -> str:
    """The file that a parameter names, if it can be found from the current folder."""
    if parameter not in ("project_file", "my_solver") or not isinstance(value, str):
        return ""
    file = value.rpartition(":")[0] if parameter == "my_solver" else value  # FILE.py:NAME
    return file if Path(file).is_file() else ""


def _from_here(parameter: str, value: Any) -> Any:
    """The value, with its file's whole path, so that it means the same in any folder."""
    file = _file_in(parameter, value)
    return str(Path(file).resolve()) + value.removeprefix(file) if file else value


def _notebooks(names: Sequence[str]) -> list[Path]:
    notebooks: dict[str, Path] = {}
    faults = []
    for name in names:
        if name in papers():
            notebook = NOTEBOOKS / f"{name}.ipynb"
        elif name.endswith(".ipynb"):
            notebook = Path(name)
        else:
            faults.append(f"there is no paper {name!r}{_hint(name, papers())}")
            continue
        if notebooks.setdefault(notebook.stem, notebook).resolve() != notebook.resolve():
            faults.append(f"two notebooks are called {notebook.stem}, and would share one folder")
    if faults:
        raise InputError(*faults)
    return list(notebooks.values())


def _source(notebook: Path, out: Path) -> Source:
    defaults = parameters.defaults(notebook)
    data = _data_folder(notebook)
    source = Source(notebook, data, read_facts(facts_file(data, defaults)), defaults, {})
    needed = list(parameters.COMMON)
    if not source.has_our_data:
        needed += source.facts.defaults
    faults = [f"{notebook}: the parameters cell lacks {n}" for n in needed if n not in defaults]
    faults += [
        f"{data / FILE}: list {name} under [inputs], [settings] or [choices], which says "
        "whether changing it voids verdicts"
        for name in defaults
        if name not in (*needed, *_OPTIONAL) and not source.has_our_data
    ]
    results = (out / source.name).resolve()
    if results == notebook.resolve().parent and not (results / "provenance.json").exists():
        faults.append(f"the results would overwrite {notebook}; choose another --out")
    if faults:
        raise InputError(*faults)
    return source


def _data_folder(notebook: Path) -> Path:
    """What the notebook gives `Paper`: the name of one of ours, or a folder, by default its own."""
    code = "\n".join(parameters.code_cells(notebook))
    ours = re.search(r"""Paper\(\s*["'](\w+)["'],\s*globals\(\),?\s*\)""", code)
    if ours and ours[1] in papers():
        return DATA / ours[1]
    if "Paper(" not in code:
        raise InputError(
            f"{notebook} makes no repro.Paper; start from `repro new`, or use papermill"
        )
    folder = re.search(r"""Paper\(.*\bdata=["']([^"']+)["']""", code)
    return (notebook.parent / (folder[1] if folder else ".")).resolve()


def _hint(word: str, choices: Sequence[str]) -> str:
    close = get_close_matches(word, choices, 1)
    return f"; did you mean {close[0]}?" if close else f"; choose from {', '.join(choices)}"
