"""What a paper's notebook needs around its experiment: data in; tables, figures and claims out."""

import json
import re
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.core import InputError
from repro.core.checks import check_choice
from repro.papers import outputs, parameters, verdicts
from repro.papers.claims import MAIN_READING, Claim, Erratum, judged, markup, tally
from repro.papers.exhibits import CONTENTS, Exhibit, SideBySide, rounded
from repro.papers.facts import FILE, facts_file, read_facts
from repro.papers.folder import RunFolder
from repro.papers.ledger import Ledger
from repro.papers.provenance import imports, provenance
from repro.report import figures
from repro.report.export import export
from repro.report.style import use_style
from repro.report.tables import whole_table
from repro.resources import DATA, papers
from repro.study.parallel import run_all
from repro.study.solver_file import load_solver
from repro.study.studies import Studies
from repro.study.study import Study
from repro.study.tables import ComparisonTable


class Paper:
    """A notebook's inputs, results and claims. Make it right after the parameters cell.

    Parameters
    ----------
    name
        Results go to `out_dir/name`.
    namespace
        `globals()`, which holds the notebook's parameters.
    data
        The folder of your own paper's `paper.toml` and tables. Our four papers leave it out.

    Attributes
    ----------
    ledger : Ledger
    facts : Facts
        What `paper.toml` holds, by its keys, as in `paper.facts.choices`.
    parameters : dict
        This run's parameters.
    parallel : dict
        `workers`, `scheduler` and `saved_runs`, to pass to `compare`.
    setup : dict
        The parameters that decide what is run, to pass to `repro.experiment`.
    my_solver : dict
        The solver that the parameter `my_solver` names, by its name; or nothing.

    Raises
    ------
    InputError
        If `paper.toml` is missing or faulty, or a parameter is missing or of another type.
    """

    def __init__(
        self, name: str, namespace: Mapping[str, Any], data: str | Path | None = None
    ) -> None:
        self.name = name
        self._data = _data_folder(name, data)
        self._bundled = data is None
        self._home = _notebook_folder(data, self._data)
        facts = facts_file(self._data, namespace)
        self._inputs = {facts: None}
        self._copied: set[str] = set()
        self._exhibits: dict[str, Exhibit] = {}
        self._findings: dict[str, str] = {}
        self._conclusion = ""
        self._picture: dict[str, Any] = {"text/plain": ""}
        self.facts = read_facts(facts)
        if self._bundled:
            self.facts = self.facts.limited_to(namespace)
        self.parameters = given = self._checked(namespace)
        self.setup = {name: given[name] for name in given if name not in parameters.OPTIONAL}
        self.my_solver: dict[str, object] = {}
        if given.get("my_solver"):
            file, self.my_solver = load_solver(given["my_solver"])
            self._inputs[file] = None
        self.folder = Path(given["out_dir"]) / name
        self._results = RunFolder(self.folder, self._data)
        self.parallel = {key: given[key] for key in ("workers", "scheduler", "saved_runs")}
        settings = self._changed(self.facts.settings) + (["quick"] if given["quick"] else [])
        inputs = self._changed(self.facts.inputs)
        self.ledger = Ledger(
            inputs, settings, outputs.show_claim, given.get("other_readings", True)
        )
        use_style()
        outputs.fill_opening("run", outputs.markdown(self._about_this_run()))

    @staticmethod
    def opening() -> None:
        """Keep a place, at the top, for the conclusion, the key picture and the headline verdicts.

        Tag its cell `nbval-ignore-output`: nbval compares those where they are made.
        """
        outputs.keep_opening()

    def data(self, file: str | Path) -> Path:
        """Find an input, and record its hash.

        Parameters
        ----------
        file
            One of this paper's data, or any file by its absolute path.

        Returns
        -------
        Path
            Where the file is.

        Raises
        ------
        InputError
            If there is no such file.
        """
        path = self._data / file
        if not path.is_file():
            raise InputError(f"{path}: there is no such file")
        self._inputs[path] = None
        return path

    def published(self, table: str, **options: Any) -> pd.DataFrame:
        """A table as printed, typos and all.

        Each cell's digits are remembered, for `show_printed` and for `tolerance="printed"`.

        Parameters
        ----------
        table
            The name of a file in `published/`, without `.csv`.
        **options
            For `pandas.read_csv`.

        Returns
        -------
        DataFrame
            The table, as `pandas.read_csv` reads it.

        Raises
        ------
        InputError
            If there is no such file.
        """
        path = self.data(f"published/{table}.csv")
        printed = pd.read_csv(path, **options)
        if isinstance(printed, pd.DataFrame):
            as_text = options | {"dtype": str, "converters": None, "parse_dates": None}
            texts = pd.read_csv(path, **as_text)
            if options.get("decimal", ".") != ".":
                texts = texts.replace(options["decimal"], ".", regex=True)
            self.ledger.digits.learn(printed, texts)
        return printed

    def readings(self) -> dict[str, dict[str, Any]]:
        """The interpretations of the paper that have a vote, from `[readings]` in `paper.toml`.

        Returns
        -------
        dict
            For each by its name, parameters like `setup`. The first is this run's own, and with
            `other_readings = False` it is the only one.
        """
        main = self.setup | self.facts.main_reading
        readings = {"main" if self.setup == main else "this run": self.setup}
        if self.ledger.other_readings:
            readings["main"] = main
            for name, changes in self.facts.readings.items():
                readings[name] = main | changes
        return readings

    def run_all(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        """Run a function many times, on the workers. Saved runs are used again.

        Parameters
        ----------
        function
            It must derive its random numbers from its arguments.
        calls
            A tuple of arguments for each run.

        Returns
        -------
        list
            The results, in the order of the calls.

        Raises
        ------
        InputError
            If the work cannot be sent to the workers, or the scheduler does not answer.
        """
        return run_all(function, calls, **self.parallel)

    def table(self, name: str, table: pd.DataFrame, decimals: int = 4) -> pd.DataFrame:
        """Save a table in full, as CSV.

        Parameters
        ----------
        name
            The file's, without its ending.
        table
            Its index is saved too, if it holds labels.
        decimals
            How many are shown. P-values keep two significant digits.

        Returns
        -------
        DataFrame
            The table, rounded to be shown.
        """
        self._export(table, f"{name}.csv")
        return table.apply(rounded, args=(decimals,))

    def save_runs(self, *studies: Study | Studies, name: str = "runs") -> None:
        """Save every run's scores as one long table, so that a batch joins with `pd.concat`.

        Parameters
        ----------
        *studies
            Each gives the rows of its `each_run`. Before them stand the `seed`, and in `changed`
            the parameters that this run changes.
        name
            The file's, without its ending.
        """
        changed = self._changed({"quick": False} | self.facts.defaults)
        table = pd.concat([study.each_run() for study in studies], ignore_index=True)
        table.insert(0, "seed", self.parameters["seed"])
        table.insert(
            1, "changed", "; ".join(f"{n}={_briefly(self.parameters[n])}" for n in changed)
        )
        self._export(table, f"{name}.csv")

    def show_my_solver(self, *experiments: Any) -> None:
        """Run `my_solver` beside the paper's solvers, and show and save the tables as `my_solver*`.

        Parameters
        ----------
        *experiments
            From `repro.experiment`. The runs that they have made are not made again.
        """
        if not self.my_solver:
            self.say("No solver of your own was given: `my_solver` is empty.")
            return
        (mine,) = self.my_solver
        results = [experiment.run(add=self.my_solver) for experiment in experiments]
        for experiment, result in zip(experiments, results, strict=True):
            for what, table in _tables_against(mine, result, list(experiment.scores)).items():
                caption = f"{mine} in the experiment {experiment.name}: {what}."
                self.show_table(f"my_solver_{experiment.name}_{_stem(what)}", caption, table)
            outputs.show_html(result._repr_html_(), repr(result))
        self.save_runs(*results, name="my_solver_runs")

    def show_table(
        self, name: str, caption: str, table: pd.DataFrame | ComparisonTable, decimals: int = 4
    ) -> None:
        """Save a table of our own as CSV and LaTeX, and show it whole.

        Parameters
        ----------
        name
            The file's, without its ending.
        caption
            If it starts as "Table 3. ", the table gets that number of the paper's.
        table
            A DataFrame, whose index is saved too if it holds labels; or what `Study.table` gives.
        decimals
            How many of a DataFrame's are shown. P-values keep two significant digits.
        """
        exhibit = self._listed(Exhibit.captioned(caption, f"{name}.csv"))
        if isinstance(table, ComparisonTable):
            self._export(table, f"{name}.csv")
            self._export(table, f"{name}.tex")
            outputs.show_html(
                exhibit.html() + table._repr_html_(), outputs.as_text(exhibit, table.cells())
            )
        else:
            shown = self.table(name, table, decimals)
            self._export(shown, f"{name}.tex")
            outputs.show_html(exhibit.html() + whole_table(shown), outputs.as_text(exhibit, shown))

    def show_printed(
        self,
        item: str,
        caption: str,
        printed: pd.DataFrame,
        ours: pd.DataFrame | ComparisonTable | None = None,
        mark: bool = True,
    ) -> None:
        """Show a printed table whole, with our value below each of its own, in the same digits.

        Parameters
        ----------
        item
            Its number, as in "Table 9", which is saved as `table_9_as_printed.csv` and `.tex`.
        caption
            What it holds. Say so here if ours is on another scale.
        printed
            From `published`, in the paper's rows and columns.
        ours
            Any of those rows and columns, by their labels.
        mark
            Highlight where ours differs by more than half a printed digit.

        Raises
        ------
        InputError
            If `ours` has a label that `printed` lacks.
        """
        if isinstance(ours, ComparisonTable):
            ours = ours.values
        both = SideBySide(item, printed, ours, self.ledger.digits)
        name = f"{_stem(item)}_as_printed"
        table = both.table()
        self._export(table, f"{name}.csv")
        self._export(table, f"{name}.tex")
        exhibit = self._listed(Exhibit(item, caption, f"{name}.csv"))
        outputs.show_html(both.html(exhibit, mark), outputs.as_text(exhibit, table))

    def figure(self, name: str, drawn: Figure | Axes, caption: str = "") -> None:
        """Save a figure as PNG, and also in the parameter `figure_format`, and show it.

        Parameters
        ----------
        name
            The file's, without its ending.
        drawn
            The figure, or any of its axes. It is closed.
        caption
            If it starts as "Figure 3. ", the figure gets that number of the paper's.
        """
        if ending := self.parameters.get("figure_format"):
            with self._results.writing(f"{name}.{ending}") as path:
                figures.save_vector(drawn, path)
        image = figures.show(drawn, name)
        with self._results.writing(f"{name}.png") as path:
            path.write_bytes(image)
        if name == self.facts.picture:
            self._picture = {"image/png": image, "text/plain": name}
        exhibit = self._listed(Exhibit.captioned(caption or name, f"{name}.png"))
        if caption:
            outputs.show_html(exhibit.html(), exhibit.title)

    def say(self, text: str) -> None:
        """Show a sentence, which may hold this run's numbers.

        Parameters
        ----------
        text
            In Markdown.
        """
        outputs.show_markdown(text)

    def finding(self, title: str, text: str) -> None:
        """Show something that we found. The opening repeats it.

        Parameters
        ----------
        title, text
            In Markdown. A later finding of the same title takes its place.
        """
        self._findings[title] = f"**{title}.** {text}"
        self.say(self._findings[title])

    def conclusion(
        self,
        text: str,
        *,
        rests_on: Mapping[str, str | Sequence[str]] | None = None,
        provided: Mapping[str, Any] | None = None,
    ) -> None:
        """Say what to believe. It leads the opening, and the index.

        Parameters
        ----------
        text
            In Markdown.
        rests_on
            For each claim that the text relies on, the verdict that it takes for granted, or a
            list of those that will do. If this run differs, the headline verdicts are shown in
            the text's place, with the reason.
        provided
            Likewise for statements that are no claim of the paper's: whether each is true.

        Raises
        ------
        InputError
            If the text is empty, or the ledger has no such claim.
        """
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"a conclusion must be some text, not {text!r}")
        self._conclusion = text.strip()
        reasons = verdicts.surprises(self.ledger.claims, rests_on or {}, provided or {})
        if departures := self.ledger.runs.changed:
            warning = "**This run departs from the paper, so the following is no verdict on it.**"
            self._conclusion = f"{warning}\n\n{self._conclusion}"
            if rests_on or provided:
                reasons = [f"This run departs from the paper in {', '.join(departures)}."]
        if reasons:
            self._conclusion = (
                "**This run has no conclusion.** Ours was written for the results of a full run "
                f"with the usual parameters. {' '.join(reasons)} The table has this run's verdicts."
            )
        self.say(self._conclusion)
        if reasons:
            outputs.show_html(
                markup.headlines(judged(self.ledger.claims)), "The headline verdicts."
            )

    def finish(self) -> None:
        """Write the claims and the provenance, fill the opening, and show the ledger."""
        claims = [claim._replace(note=self._with_file(claim)) for claim in self.ledger.claims]
        self._write_ledger(claims + self._untested(claims))
        self._write_provenance()

        findings = "\n".join(f"- {finding}" for finding in self._findings.values())
        if self._conclusion:
            # Without one, as up to version 0.2, the outputs stay those that nbval has stored.
            claims = judged(claims)
            summary = "<summary>What else we found</summary>"
            findings = findings and f"<details>{summary}\n\n{findings}\n\n</details>"
        outputs.fill_opening("conclusion", outputs.markdown(self._conclusion))
        outputs.fill_opening("picture", self._picture)
        outputs.fill_opening("findings", outputs.markdown(findings))
        outputs.fill_opening("verdicts", {"text/html": markup.headlines(claims), "text/plain": ""})
        if self.ledger.runs.changed:
            self.say(self._about_this_run())
        if typos := self.ledger.errata:
            # Users' notebooks have this plain text stored, and nbval compares it.
            outputs.show_html(markup.errata(typos), f"Slips of the pen: {len(typos)}")
        outputs.show_html(markup.ledger(claims, tally(claims)), tally(claims))

    def _untested(self, claims: list[Claim]) -> list[Claim]:
        """A row for each numbered table and figure that has none."""
        captions = {exhibit.item: exhibit.caption for exhibit in self._exhibits.values()}
        tested = {claim.item for claim in claims}
        note = "No claim is tested."
        items = [item for item in self.facts.items if item not in tested]
        return [Claim(i, captions.get(i, i), verdict="illustration", note=note) for i in items]

    def _write_ledger(self, claims: list[Claim]) -> None:
        table = pd.DataFrame(claims, columns=Claim._fields)
        table["headline"] = table["headline"].map({True: "true", False: "false"})
        alone = list(map(self.ledger.verdict_alone, claims))
        self._export(table[["item", "claim"]].assign(verdict=alone), MAIN_READING)
        is_name_free = "errata.csv" not in self._results.written  # a table may have taken it
        if self.ledger.errata or is_name_free:
            self._export(pd.DataFrame(self.ledger.errata, columns=Erratum._fields), "errata.csv")
        self._export(pd.DataFrame(self._exhibits.values(), columns=Exhibit._fields), CONTENTS)
        if self._conclusion:
            with self._results.writing("conclusion.md") as path:
                path.write_text(self._conclusion + "\n", encoding="utf-8")
        self._export(table, "claims.csv")

    def _listed(self, exhibit: Exhibit) -> Exhibit:
        self._exhibits[exhibit.file] = exhibit
        return exhibit

    def _export(self, table: pd.DataFrame | ComparisonTable, name: str) -> None:
        with self._results.writing(name) as path:
            export(table, path)

    def _checked(self, namespace: Mapping[str, Any]) -> dict[str, Any]:
        optional = {name: usual for name, usual in parameters.OPTIONAL.items() if name in namespace}
        given = parameters.checked(parameters.COMMON | self.facts.defaults | optional, namespace)
        parameters.check_ranges(given, self.facts.least)
        if given.get("figure_format"):
            check_choice("figure_format", given["figure_format"], ("pdf", "svg"))
        return given

    def _changed(self, usual: Mapping[str, Any]) -> list[str]:
        return [name for name, value in usual.items() if self.parameters.get(name, value) != value]

    def _about_this_run(self) -> str:
        def listed(names: Iterable[str]) -> str:
            return ", ".join(f"`{name} = {_briefly(self.parameters[name])}`" for name in names)

        departures = self.ledger.runs.changed
        text = f"A full run with the paper's inputs and settings, and {listed(['seed'])}."
        if departures:
            text = (
                f"**This run departs from the paper:** {listed(departures)}. "
                "Its numbers are for that run, and claims that depend on it get no verdict."
            )
        if choices := [n for n in self._changed(self.facts.defaults) if n not in departures]:
            text += f" Open choices that differ from the defaults: {listed(choices)}."
        if not self.ledger.other_readings:
            text += " Each claim is judged by this run's reading alone."
        return text

    def _with_file(self, claim: Claim) -> str:
        """A note that names its item's file. Arithmetic never points at the table of our runs."""
        stem = _stem(claim.item)
        stems = [f"{stem}_as_printed", stem]
        if claim.basis == "printed" and claim.verdict != "illustration":
            stems = [f"{stem}_from_appendix", f"{stem}_as_printed"]
        written = [name for name in self._results.written if not name.endswith((".pdf", ".svg"))]
        files = [name for stem in stems for name in written if Path(name).stem == stem]
        if files and claim.verdict != "not checkable":
            return f"{claim.note} See {files[0]}.".strip()
        return claim.note

    def _write_provenance(self) -> None:
        """Your own data and helpers go along, so that the executed notebook runs where it lies."""
        folders = ("out_dir", "saved_runs")  # they say where results went, not what they are
        given = {name: value for name, value in self.parameters.items() if name not in folders}
        helpers, libraries = imports(self._home)
        record = json.dumps(provenance(given, self._inputs, helpers, libraries), indent=2)
        with self._results.writing("provenance.json") as target:
            target.write_text(record + "\n", encoding="utf-8")
        if not self._bundled:
            for path in map(Path.resolve, self._inputs):
                if path.is_relative_to(self._data):
                    self._copy(path, path.relative_to(self._data).as_posix())
        for name, path in helpers.items():
            self._copy(path, name)

    def _copy(self, path: Path, name: str) -> None:
        if name in self._results.written and name not in self._copied:
            raise InputError(f"{name} names both an input and a result; rename one of them")
        if path != (self.folder / name).resolve():
            self._copied.add(name)
            with self._results.writing(name) as target:
                shutil.copyfile(path, target)


def _data_folder(name: str, data: str | Path | None) -> Path:
    if data is None:
        if name not in papers():
            raise InputError(f'{name} is none of our papers; name its folder, as in data="."')
        return DATA / name
    # A kernel cannot ask where its notebook is, and plain papermill often runs one folder up.
    for folder in (Path(data), Path(name, data)):
        if (folder / FILE).is_file():
            return folder.resolve()
    raise InputError(
        f"there is no {FILE} in {Path(data).resolve()}; run the notebook in its own folder, "
        "as `repro run` and `papermill --cwd FOLDER` do"
    )


def _notebook_folder(data: str | Path | None, found: Path) -> Path | None:
    """Where one's own notebook lies: the current folder, if its data were found from there."""
    if data is None:
        return None
    return Path.cwd() if not Path(data).is_absolute() and Path(data).resolve() == found else found


def _tables_against(
    mine: str, result: Study | Studies, scores: list[str]
) -> dict[str, ComparisonTable]:
    if isinstance(result, Studies):
        return {score: result.table(score, control=mine) for score in scores}
    return {"scores": result.table(scores, control=mine), "coverage": result.coverage_table(mine)}


def _stem(item: str) -> str:
    return re.sub(r"[ /\\]", "_", item.lower())


def _briefly(value: Any) -> str:
    """A parameter for a code span: without this machine's folders, or a backtick to end the span."""
    if isinstance(value, str) and Path(value).is_absolute():
        value = Path(value).name
    return repr(value).replace("`", "'")
