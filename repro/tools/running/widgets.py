"""Widgets in a notebook that runs without a browser: their errors, and what they show."""

from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode, from_dict
from nbformat.v4 import new_output, output_from_msg
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine, papermill_engines

ENGINE = "pareto-repro"
_VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"


class _Client(PapermillNotebookClient):
    """Fails a cell on any error that it shows. An `Output` widget shows one, and carries on."""

    def execute_cell(self, cell: NotebookNode, cell_index: int) -> NotebookNode:
        self._errors: list[NotebookNode] = []
        super().execute_cell(cell, cell_index)
        if not self._errors:
            return cell
        error = self._errors[-1]  # the one whose line the kernel can still tell
        if error not in cell.outputs:
            cell.outputs.append(error)
        self.on_cell_error(cell=cell, execute_reply={"content": error})
        raise CellExecutionError.from_cell_and_msg(cell, error)

    def process_message(self, message: dict[str, Any], *place: Any) -> NotebookNode | None:
        if message["msg_type"] == "error":
            self._errors.append(output_from_msg(message))
        return super().process_message(message, *place)


class _Engine(Engine):
    @classmethod
    def execute_managed_notebook(cls, manager: Any, kernel_name: str, **options: Any) -> Any:
        hooks = {name: hook for name, hook in options.items() if name.startswith("on_")}
        return _Client(manager, km=options["km"], kernel_name=kernel_name, **hooks).execute()


papermill_engines.register(ENGINE, _Engine)


def freeze_widgets(notebook: NotebookNode) -> None:
    """Put ordinary outputs in place of each widget, which dies with its kernel."""
    models = notebook.metadata.pop("widgets", {}).get(_STATE, {}).get("state", {})
    for cell in notebook.cells:
        if "outputs" in cell:
            cell.outputs = list(_frozen(cell.outputs, models))


def _frozen(outputs: list[Any], models: Mapping[str, Any]) -> Iterator[NotebookNode]:
    for output in outputs:
        data = output.get("data", {})
        rest = {kind: content for kind, content in data.items() if kind != _VIEW}
        if _VIEW not in data:
            yield from_dict(output)
            continue
        has_own_still = bool(rest.keys() - {"text/plain"})
        stills = [] if has_own_still else list(_stills(data[_VIEW]["model_id"], models))
        yield from stills or [from_dict({**output, "data": rest})]


def _stills(model_id: str, models: Mapping[str, Any]) -> Iterator[NotebookNode]:
    """What one widget shows, with the contents of all its tabs."""
    if model_id not in models:
        return
    model = models[model_id]
    kind = model["model_name"]
    state = model["state"]
    others = {key: models[key] for key in models if key != model_id}  # one may display itself
    if kind == "OutputModel":
        yield from _frozen(state["outputs"], others)
    elif kind in ("HTMLModel", "HTMLMathModel"):
        yield _shown({"text/html": state["value"]})
    elif kind == "ImageModel" and state["format"] in ("png", "jpeg") and model.get("buffers"):
        yield _shown({f"image/{state['format']}": model["buffers"][0]["data"]})
    elif "children" in state:
        titles = dict(enumerate(state.get("titles", ())))
        for position, child in enumerate(state["children"]):
            if titles.get(position):
                yield _shown({"text/html": f"<p><strong>{escape(titles[position])}</strong></p>"})
            yield from _stills(child.removeprefix("IPY_MODEL_"), others)
    elif setting := _setting(state):
        yield _shown({"text/plain": setting})


def _setting(state: Mapping[str, Any]) -> str:
    """A control's label and value."""
    value = state.get("value", "")
    if state.get("index") is not None and "_options_labels" in state:
        chosen = state["index"] if isinstance(state["index"], list) else [state["index"]]
        value = ", ".join(state["_options_labels"][index] for index in chosen)
    label = state.get("description", "").removesuffix(":")
    return ": ".join(part for part in (label, str(value)) if part)


def _shown(data: dict[str, str]) -> NotebookNode:
    return new_output("display_data", data=data)
