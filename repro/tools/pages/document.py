"""The frame of every page."""

from html import escape
from pathlib import Path


def document(title: str, body: str, kind: str, style: str = "") -> str:
    """A whole page, which holds its own style and script."""
    css, script = (Path(__file__).with_name(f"pages.{e}").read_text("utf-8") for e in ("css", "js"))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title><style>{style}\n{css}</style></head>
<body class="{kind}"><main>
{body}
</main><script>{script}</script></body></html>
"""
