"""The Markdown that the manual uses, as HTML.

QGIS brings no Markdown package, and Qt's own reader gives headings no anchors and fixes every font.
This reads headings, paragraphs, lists, quotations, tables, code, emphasis, links and images.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape, unescape
from textwrap import dedent

#: Turns the target of a link or image, as the page has it, into a URL.
Locator = Callable[[str], str]

_MARKER = re.compile(r"(?m)^([-*] |\d+\. )")
#: Each kind of block, from the start of a line to the end of one. The first that matches counts.
_BLOCK = re.compile(
    r"""
      (?P<blank>   [ ]*\n | <!--(?s:.*?)-->\n )
    | (?P<fenced>  ```.*\n (?:.*\n)*? ```[ ]*\n )
    | (?P<indented> (?:\n*[ ]{4}.*\n)+ )
    | (?P<heading> \#{1,6}[ ].*\n )
    | (?P<table>   \|.*\n \|[-:| ]+\n (?:\|.*\n)* )
    | (?P<quote>   (?:>.*\n)+ )
    | (?P<bullets> [-*][ ].*\n (?:\n*(?:[-*][ ]|[ ]).*\n)* )
    | (?P<steps>   \d+\.[ ].*\n (?:\n*(?:\d+\.[ ]|[ ]).*\n)* )
    | (?P<paragraph> .+\n (?:(?![-*][ ]|1\.[ ]|```|\#+[ ]|\|.*\n\|-|[ ]*\n).+\n)* )
    """,
    re.VERBOSE,
)
_SPAN = re.compile(
    r"""
      \\(?P<escaped>[^\w\s])
    | (?P<ticks>`+)(?P<code>.+?)(?P=ticks)
    | (?P<image>!)?\[(?P<label>[^][]*)\]\((?P<target>[^)\s]+)\)
    | \*\*(?P<strong>\S.*?)\*\*
    | \*(?P<emphasis>[^*\s][^*]*?)(?<!\s)\*
    | (?P<entity>&\w+;)
    | (?P<other>[&<>])
    """,
    re.VERBOSE | re.DOTALL,
)


def as_html(markdown: str, locate: Locator) -> str:
    return "\n".join(_blocks(markdown, locate))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out cells of HTML. A table too wide for the window scrolls by itself."""
    head = "".join(f"<th>{cell}</th>" for cell in headings)
    cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    body = "\n".join(f"<tr>{row}</tr>" for row in cells)
    return f'<div class="table"><table><tr>{head}</tr>\n{body}</table></div>'


def _blocks(markdown: str, locate: Locator) -> Iterator[str]:
    for block in _BLOCK.finditer(f"{markdown}\n"):
        kind, text = block.lastgroup, block[0].strip("\n")
        if kind in ("fenced", "indented"):
            code = dedent(text) if kind == "indented" else "\n".join(text.splitlines()[1:-1])
            yield f"<pre>{escape(code)}</pre>"
        elif kind == "heading":
            marks, _, title = text.partition(" ")
            # The anchors that the source's web hosts give, so that one link serves both.
            anchor = re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            yield f'<h{len(marks)} id="{anchor}">{_spans(title, locate)}</h{len(marks)}>'
        elif kind == "table":
            headings, _, *rows = (_cells(line, locate) for line in text.splitlines())
            yield table(headings, rows)
        elif kind == "quote":
            yield f"<blockquote>{as_html(re.sub(r'(?m)^> ?', '', text), locate)}</blockquote>"
        elif kind in ("bullets", "steps"):
            yield _list(text, locate)
        elif kind == "paragraph":
            yield f"<p>{_spans(text, locate)}</p>"


def _cells(line: str, locate: Locator) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip())[1:-1]
    return [_spans(cell.strip().replace("\\|", "|"), locate) for cell in cells]


def _list(text: str, locate: Locator) -> str:
    _, *pieces = _MARKER.split(text)
    markers, bodies = pieces[::2], pieces[1::2]
    items = "\n".join(
        f"<li>{as_html(re.sub(rf'(?m)^ {{1,{len(marker)}}}', '', body), locate)}</li>"
        for marker, body in zip(markers, bodies)
    )
    number = markers[0].rstrip(". ")
    return f'<ol start="{number}">{items}</ol>' if number.isdigit() else f"<ul>{items}</ul>"


def _spans(text: str, locate: Locator) -> str:
    def convert(span: re.Match[str]) -> str:
        if span["code"]:
            return f"<code>{escape(span['code'])}</code>"
        if span["target"]:
            url = escape(locate(span["target"]))
            if span["image"]:
                return f'<img src="{url}" alt="{escape(span["label"])}">'
            return f'<a href="{url}">{_spans(span["label"], locate)}</a>'
        if span["strong"]:
            return f"<strong>{_spans(span['strong'], locate)}</strong>"
        if span["emphasis"]:
            return f"<em>{_spans(span['emphasis'], locate)}</em>"
        return escape(span["escaped"] or unescape(span[0]))

    return _SPAN.sub(convert, text)
