"""Tables for a reader: ours next to a paper's, and any table whole."""

from html import escape
from typing import Any

import pandas as pd


def beside(ours: pd.DataFrame, printed: pd.DataFrame, label: str = "printed") -> pd.DataFrame:
    """One table, with each printed column after ours.

    Parameters
    ----------
    ours, printed
        Their rows are matched by their index; a row that only one has is kept.
    label
        Stands before the name of each printed column.

    Returns
    -------
    pandas.DataFrame
        All the rows and columns of both.
    """
    theirs = printed.add_prefix(f"{label} ")
    rows = ours.index.append(printed.index.difference(ours.index, sort=False))
    order = []
    for name in dict.fromkeys([*ours.columns, *printed.columns]):
        if name in ours:
            order.append(name)
        if name in printed:
            order.append(f"{label} {name}")
    table = pd.concat([ours.reindex(rows), theirs.reindex(rows)], axis=1)
    return table[order].rename_axis(ours.index.names)


def whole_table(table: pd.DataFrame, *, cells_are_html: bool = False) -> str:
    """Every row and column as HTML; a large table scrolls. Styles are inline, for Jupyter."""

    def text(cell: Any) -> str:
        if pd.isna(cell) is True:
            return ""
        return escape(f"{cell:,.12g}" if isinstance(cell, float) else str(cell))

    def names(labels: pd.Index) -> list[str | None]:
        return [name and escape(str(name)) for name in labels.names]

    def label(name: Any) -> str:
        return escape(str(name))

    shown = table if cells_are_html else table.astype(object).map(text)
    shown = shown.rename(index=label, columns=label)
    shown = shown.rename_axis(index=names(table.index), columns=names(table.columns))
    with pd.option_context("display.max_colwidth", None):
        html = shown.to_html(border=0, escape=False, index=has_labels(table))
    return (
        '<div class="whole tex2jax_ignore mathjax_ignore" style="max-height:36em;overflow:auto">'
        f"{html}</div>"
    )


def has_labels(table: pd.DataFrame) -> bool:
    return any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
