"""Tables that put our numbers next to a paper's."""

import pandas as pd


def beside(ours: pd.DataFrame, printed: pd.DataFrame, label: str = "printed") -> pd.DataFrame:
    """Rows matched by their index, with each printed column after ours and named as printed."""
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
