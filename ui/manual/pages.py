"""Writing the manual's pages, and a page for each tool in the user's language.

A browser shows Markdown as plain text, so the pages are made from `docs/` when they are first
wanted. That serves a clone as it does the ZIP. Each tool has a file of its own, because Windows
drops the anchor from a file's URL when it starts the browser.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from contextlib import suppress
from html import escape
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingUtils,
)

from ...core.base.language import tr
from ...host.about import FOLDER, VERSION
from .markdown import as_html, table

_STYLE = """
:root { color-scheme: light dark }
body { font: 16px/1.55 system-ui, sans-serif; max-width: 56em; margin: 0 auto 4em; padding: 0 1em }
nav { padding: .8em 0; border-bottom: 1px solid #8886 } nav a { margin-right: 1.4em }
nav span { float: right; opacity: .7 }
a { color: #2471b8; text-decoration: none } a:hover { text-decoration: underline }
h1, h2, h3 { line-height: 1.25 } h2 { margin-top: 1.8em } li > p { margin: .3em 0 }
img { max-width: 100% } code, pre { font: .88em/1.45 ui-monospace, Consolas, monospace }
pre { padding: .8em 1em; background: #8881; overflow-x: auto } .table { overflow-x: auto }
table { border-collapse: collapse; margin: 1em 0; font-size: .94em }
th, td { padding: .4em 1.2em .4em 0; border-bottom: 1px solid #8884; text-align: left;
         vertical-align: top }
td:first-child { min-width: 9em }
@media (prefers-color-scheme: dark) { a { color: #7db8f0 } }
"""


def tool_page_url(tool: QgsProcessingAlgorithm, guides: Sequence[str]) -> str:
    """Write the page of `tool`, which links to `guides` in `docs/`, and return its URL.

    It is empty if nothing can be written, and QGIS then shows no Help button.
    """
    return _url(f"tools/{tool.name()}.html", (tool.displayName(), _tool_body(tool, guides)))


def page_url(name: str) -> str:
    """Return the URL of a page of `docs/`, or nothing if the manual cannot be written."""
    return _url(f"docs/{name}.html")


def _url(page: str, title_and_body: tuple[str, str] | None = None) -> str:
    for find_parent in (QgsApplication.qgisSettingsDirPath, QgsProcessingUtils.tempFolder):
        folder = Path(find_parent()).absolute() / "faultgrid-manual"
        with suppress(OSError):
            _write_manual(folder)
            if title_and_body is not None:
                _write(folder, folder / page, *title_and_body)
            return (folder / page).as_uri()
    return ""


@functools.cache
def _write_manual(folder: Path) -> None:
    for source in (*FOLDER.glob("README.md"), *FOLDER.glob("docs/**/*.md")):
        body = as_html(source.read_text(encoding="utf-8"), functools.partial(_locate, source))
        path = folder / source.relative_to(FOLDER).with_suffix(".html")
        _write(folder, path, _title(source), body)


def _locate(source: Path, target: str) -> str:
    """Link to the other pages as they are written here, and to pictures in the plugin's folder."""
    path, mark, anchor = target.partition("#")
    if not path or re.match(r"\w+:", path):
        return target
    if path.endswith(".md"):
        return f"{path.removesuffix('.md')}.html{mark}{anchor}"
    return (source.parent / path).resolve().as_uri()


def _title(source: Path) -> str:
    heading = re.search(r"(?m)^# (.*)", source.read_text(encoding="utf-8"))
    return heading[1] if heading else source.stem


def _tool_body(tool: QgsProcessingAlgorithm, guides: Sequence[str]) -> str:
    links = " · ".join(
        f'<a href="../docs/{guide}.html">{escape(_title(FOLDER / "docs" / f"{guide}.md"))}</a>'
        for guide in guides
        if (FOLDER / "docs" / f"{guide}.md").is_file()
    )
    explanation = tool.shortHelpString().splitlines()
    hint_for_dialog = tr("Point at a parameter to see its help.")
    blocks = [
        f"<h1>{escape(tool.displayName())}</h1>",
        f"<p><strong>{escape(tool.shortDescription())}</strong></p>",
        *(f"<p>{escape(text)}</p>" for text in explanation if text != hint_for_dialog),
        f"<p>{escape(tr('In the manual:'))} {links}</p>",
    ]
    folded = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    given = [each for each in tool.parameterDefinitions() if not each.isDestination()]
    inputs = [_parameter_row(each) for each in given if not each.flags() & folded]
    expert = [_parameter_row(each) for each in given if each.flags() & folded]
    outputs = [_parameter_row(each) for each in tool.destinationParameterDefinitions()]
    outputs += [
        [escape(each.description()), "", f"<code>{each.name()}</code>"]
        for each in tool.outputDefinitions()
        if tool.parameterDefinition(each.name()) is None
    ]
    headings = [escape(tr("In the dialog")), escape(tr("Meaning")), escape(tr("In a script"))]
    sections = {tr("Inputs"): inputs, tr("Advanced parameters"): expert, tr("Outputs"): outputs}
    for title, rows in sections.items():
        if rows:
            blocks += [f"<h2>{escape(title)}</h2>", table(headings, rows)]
    usage = tr("Scripts and qgis_process know this tool as")
    return "\n".join([*blocks, f"<p>{escape(usage)} <code>faultgrid:{tool.name()}</code>.</p>"])


def _parameter_row(parameter: QgsProcessingParameterDefinition) -> list[str]:
    meaning = escape(parameter.help())
    if parameter.type() == "enum":
        meaning += "<br>" + ", ".join(
            f"<code>{escape(each)}</code>" for each in parameter.options()
        )
    default = parameter.defaultValue()
    name = parameter.name()
    if default is not None and not parameter.isDestination():
        name += f"={str(default).lower() if isinstance(default, bool) else default}"
    return [escape(parameter.description()), meaning, f"<code>{escape(name)}</code>"]


def _write(folder: Path, path: Path, title: str, body: str) -> None:
    top = "../" * (len(path.relative_to(folder).parts) - 1)
    pages = {
        "README": "FaultGrid",
        "docs/tutorial": tr("Tutorial"),
        "docs/choosing": tr("Choosing a gridder"),
        "docs/tools": tr("All tools"),
    }
    links = "".join(
        f'<a href="{top}{page}.html">{escape(name)}</a>' for page, name in pages.items()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style></head>\n'
        f"<body><nav>{links}<span>{VERSION}</span></nav>\n{body}\n</body></html>\n",
        encoding="utf-8",
    )
