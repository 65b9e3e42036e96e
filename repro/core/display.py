"""How results show themselves in Jupyter."""

from collections.abc import Iterable
from html import escape

import pandas as pd


def summary_html(heading: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """A heading, a table and notes, in which users' text stays text, even between dollar signs."""
    cells = table.to_html(border=0, max_cols=16, float_format="{:,.12g}".format)
    lines = "".join(f"<p>{escape(note)}</p>" for note in notes if note)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(heading)}</b></p>{cells}{lines}</div>"
    )
