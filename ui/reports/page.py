"""An HTML page that needs no other file, and its parts. All text is escaped here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

from ...core.base.language import tr
from ...host.about import VERSION

#: Each message, and whether it is a warning.
Log = Sequence[tuple[str, bool]]

#: The size of a chart of which two stand side by side.
FIGURE_SIZE = (435, 390)
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h1 { margin-bottom: 0 } h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc }
th { text-align: left; font-weight: normal; color: #555; padding-right: 2em }
figure { display: inline-block; vertical-align: top; width: 29em; margin: 1em 1em 0 0 }
td { padding-right: 2em }
figcaption, .note { color: #555 } .warning { color: #9a4a00 }
"""


def page(tool: str, subject: str, sections: Mapping[str, str], log: Log) -> str:
    """Build a page from its headings and their HTML, and end it with the log."""
    messages = "".join(
        f'<li class="warning"><b>{escape(tr("Warning:"))}</b> {escape(text)}</li>'
        if is_warning
        else f"<li>{escape(text)}</li>"
        for text, is_warning in log
    )
    body = "\n".join(
        f"<h2>{escape(heading)}</h2>\n{content}"
        for heading, content in {**sections, tr("Log"): f"<ul>{messages}</ul>"}.items()
    )
    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{escape(subject)}</title>'
        f"<style>{_STYLE}</style></head>\n<body>\n<h1>{escape(subject)}</h1>\n"
        f'<p class="note">{escape(tool)}, FaultGrid {VERSION}</p>\n{body}\n</body></html>\n'
    )


def table(rows: Mapping[str, str]) -> str:
    cells = (
        f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"


def listing(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    cells = ("".join(f"<td>{escape(text)}</td>" for text in row) for row in rows)
    body = "".join(f"<tr>{row}</tr>" for row in cells)
    return f"<table><tr>{head}</tr>{body}</table>"


def beside(rows: Mapping[str, str], shown: str) -> str:
    return f"<figure>{table(rows)}</figure>{shown}"


def figure(chart: str, caption: str) -> str:
    return f"<figure>{chart}<figcaption>{escape(caption)}</figcaption></figure>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"
