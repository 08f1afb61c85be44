#!/usr/bin/python3
"""Write the tool reference, and add to the record of the names that saved models depend on.

It needs QGIS's Python. Run it after changing a tool's parameters or help.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
)

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "docs" / "tools.md"
INTERFACE = ROOT / "tests" / "in_qgis" / "interface.txt"

GROUP_ORDER = ("gridding", "surfaces", "analysis", "groundwater", "files")
TYPE_NAMES = {
    "source": "layer",
    "sink": "output layer",
    "rasterDestination": "output raster",
    "fileDestination": "output file",
    "string": "text",
    "boolean": "yes or no",
    "crs": "CRS",
}
DIALOG_HINT = "Point at a parameter to see its help."
INTRODUCTION = """\
<!-- Written by scripts/describe_tools.py. To change it, change the tools' help. -->

# Tools

The tools are under **FaultGrid** in the Processing Toolbox, and work in models, in batch mode, from
`processing.run` and in `qgis_process`. [inputs.md](inputs.md) says how layers are read, and
[outputs.md](outputs.md) how files are written.

```sh
qgis_process plugins enable faultgrid
qgis_process run faultgrid:rbffa -- INPUT=wells.gpkg FIELD=top FAULTS=faults.gpkg \\
    OUTPUT=top.tif OUTPUT_CONTOURS=contours.gpkg
```

On Debian 12 call `qgis_process.bin`, since the `qgis_process` wrapper fails on an option of its
own. Without a display, set `QT_QPA_PLATFORM=offscreen`.

- Parameters in **bold** are required. Those marked † are under *Advanced Parameters*.
- A number left empty, which the dialog shows as *Not set*, is chosen as its help says.
- Choices go by their spelling.
- An extent is `xmin,xmax,ymin,ymax`, with an optional `[EPSG:…]`.
- A script gets only the optional outputs that it names.
"""

Tools = Sequence[QgsProcessingAlgorithm]
#: For `tool.NAME`, the words that describe it: its type, its choices, and `optional`.
Interface = dict[str, list[str]]


def type_of(parameter: QgsProcessingParameterDefinition) -> str:
    whole = QgsProcessingParameterNumber.Type.Integer
    is_integer = parameter.type() == "number" and parameter.dataType() == whole
    return "integer" if is_integer else parameter.type()


def choices_of(parameter: QgsProcessingParameterDefinition) -> list[str]:
    return parameter.options() if parameter.type() == "enum" else []


def is_optional(parameter: QgsProcessingParameterDefinition) -> bool:
    flagged = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
    return bool(flagged) or parameter.defaultValue() is not None


def table_row(*cells: str) -> str:
    escaped = (" ".join(cell.split()).replace("|", "\\|").replace("<", "&lt;") for cell in cells)
    return f"| {' | '.join(escaped)} |"


def parameter_row(parameter: QgsProcessingParameterDefinition) -> str:
    name = f"`{parameter.name()}`" if is_optional(parameter) else f"**`{parameter.name()}`**"
    if parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced:
        name += " †"
    kind = ", ".join(f"`{choice}`" for choice in choices_of(parameter))
    kind = kind or TYPE_NAMES.get(type_of(parameter), type_of(parameter))
    default = parameter.defaultValue()
    if default is not None and not parameter.isDestination():
        kind += f"; default `{str(default).lower() if isinstance(default, bool) else default}`"
    return table_row(name, kind, f"*{parameter.description()}.* {parameter.help()}")


def rows_of(tool: QgsProcessingAlgorithm) -> dict[str, str]:
    """Describe each parameter, and each result that is not a destination, by name."""
    rows = {each.name(): parameter_row(each) for each in tool.parameterDefinitions()}
    for result in tool.outputDefinitions():
        kind = f"result: {result.type().removeprefix('output').lower()}"
        row = table_row(f"`{result.name()}`", kind, f"*{result.description()}.*")
        rows.setdefault(result.name(), row)
    return rows


def table(rows: Sequence[str]) -> list[str]:
    return ["\n".join(["| name | value | meaning |", "|---|---|---|", *rows])] if rows else []


def shared_rows(gridders: Tools) -> tuple[dict[str, str], dict[str, str]]:
    """Find the parameters that every gridder has, and those that three or more have alike."""
    counts = Counter(item for tool in gridders for item in rows_of(tool).items())
    by_all = {name: row for (name, row), count in counts.items() if count == len(gridders)}
    by_some: dict[str, str] = {}
    for (name, row), count in counts.most_common():
        if 3 <= count < len(gridders):
            by_some.setdefault(name, row)
    return by_all, by_some


def tool_section(
    tool: QgsProcessingAlgorithm, by_all: dict[str, str], by_some: dict[str, str]
) -> Iterator[str]:
    yield f"## {tool.name()}"
    yield f"**{tool.displayName()}**, `faultgrid:{tool.name()}`"
    yield from (text for text in tool.shortHelpString().splitlines() if text != DIALOG_HINT)
    rows = rows_of(tool)
    if tool.groupId() == "gridding":
        named = [name for name, row in rows.items() if by_some.get(name) == row]
        listed = ", ".join(f"`{name}`" for name in named)
        also = f", and [of some](#some-gridders): {listed}" if named else ""
        yield f"It has the parameters [of every gridder](#every-gridder){also}."
        rows = {name: row for name, row in rows.items() if name not in (*by_all, *named)}
    yield from table(list(rows.values()))


def reference(tools: Tools) -> str:
    tools = sorted(tools, key=lambda tool: (GROUP_ORDER.index(tool.groupId()), tool.name()))
    by_all, by_some = shared_rows([tool for tool in tools if tool.groupId() == "gridding"])
    index = [
        table_row(tool.group(), f"[`{tool.name()}`](#{tool.name()})", tool.shortDescription())
        for tool in tools
    ]
    blocks = [
        INTRODUCTION.strip(),
        "\n".join(["| group | tool | what it does |", "|---|---|---|", *index]),
        "## Every gridder",
        *table(list(by_all.values())),
        "## Some gridders",
        *table(list(by_some.values())),
        *(block for tool in tools for block in tool_section(tool, by_all, by_some)),
    ]
    return "\n\n".join(blocks) + "\n"


def interface(tools: Tools) -> Interface:
    found: Interface = {}
    for tool in tools:
        for each in tool.parameterDefinitions():
            optional = ["optional"] if is_optional(each) else []
            choices = [f"={choice}" for choice in choices_of(each)]
            found[f"{tool.name()}.{each.name()}"] = [type_of(each), *optional, *choices]
        for result in tool.outputDefinitions():
            found.setdefault(f"{tool.name()}.{result.name()}", []).append(result.type())
    return found


def recorded_interface() -> Interface:
    lines = INTERFACE.read_text(encoding="utf-8").splitlines() if INTERFACE.exists() else []
    return {name: words for name, *words in map(str.split, lines)}


def lacking(wanted: Interface, found: Interface) -> list[str]:
    return [
        f"{name} {word}"
        for name, words in wanted.items()
        for word in words
        if word not in found.get(name, ())
    ]


def write(tools: Tools) -> None:
    REFERENCE.write_text(reference(tools), encoding="utf-8")
    current = interface(tools)
    lost = lacking(recorded_interface(), current)
    if lost:
        raise SystemExit(
            f"Saved models may depend on what is gone: {'; '.join(lost)}.\n"
            f"Restore it or, if it was never released, remove it from {INTERFACE}."
        )
    lines = (f"{name} {' '.join(words)}\n" for name, words in sorted(current.items()))
    INTERFACE.write_text("".join(lines), encoding="utf-8")


def main() -> None:
    spec = importlib.util.spec_from_file_location("faultgrid", ROOT / "__init__.py")
    sys.modules["faultgrid"] = importlib.util.module_from_spec(spec)
    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
        application = QgsApplication([], False, profile)
        application.initQgis()
        provider = importlib.import_module("faultgrid.plugin.provider").FaultGridProvider()
        application.processingRegistry().addProvider(provider)
        try:
            write(provider.algorithms())
        finally:
            application.exitQgis()


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    main()
