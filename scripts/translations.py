#!/usr/bin/env python3
"""List what each catalogue in i18n/ lacks or no longer needs, and what escapes translation.

scripts/translations.py              exits with 1 if there is anything to list
scripts/translations.py --update es  rewrites i18n/es.po, or starts it, with today's strings
"""

from __future__ import annotations

import argparse
import ast
import json
import re
import runpy
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Formatter

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ("core", "host", "algorithms", "plugin", "ui")
read_catalogue = runpy.run_path(str(ROOT / "core" / "base" / "language.py"))["read_catalogue"]

Catalogue = Mapping[str, Sequence[str]]

#: The functions that show text to the user, and the positions of the arguments that they show.
SHOWN = {
    **dict.fromkeys(["InputError", "info", "warn", "gdal_errors", "explained"], (0, 1)),
    **dict.fromkeys(["require_choice", "require_number", "require_count", "html_report"], (0,)),
    **dict.fromkeys(["layer", "number", "distance", "integer", "choice", "layer_output"], (1, 2)),
    **dict.fromkeys(["raster", "fields", "text", "raster_output", "file_output"], (1, 2)),
    **dict.fromkeys(["QLabel", "QPushButton", "QCheckBox", "QGroupBox", "paragraph"], (0,)),
    **dict.fromkeys(["setText", "setToolTip", "setWindowTitle", "addRow", "addItem"], (0,)),
    **dict.fromkeys(["QAction", "addTab", "figure"], (1,)),
}
NEW_HEADER = """msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n\""""


@dataclass
class Strings:
    """What the source asks to have translated, with the first file that asks for each."""

    files: dict[str, str] = field(default_factory=dict)
    nouns: set[str] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)

    def read(self, source: str, file: str) -> None:
        calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
            found = self._note(name, call, file) if name in ("tr", "counted") else _bare(name, call)
            self.problems += [f"{file}:{call.lineno}: {problem}" for problem in found]

    def _note(self, name: str, call: ast.Call, file: str) -> Iterator[str]:
        literal = call.args[1 if name == "counted" else 0]
        if not isinstance(literal, ast.Constant):
            yield f"{name} needs a literal"
            return
        self.files.setdefault(literal.value, file)
        given = {keyword.arg for keyword in call.keywords}
        if name == "counted":
            self.nouns.add(literal.value)
        elif None not in given and given != {each[0] for each in placeholders(literal.value)}:
            yield "the values given to tr are not its placeholders"


def _bare(name: str, call: ast.Call) -> Iterator[str]:
    is_parameter = name.startswith(("QgsProcessingParameter", "QgsProcessingOutput"))
    positions = (1,) if is_parameter else SHOWN.get(name, ())
    arguments = [each for position, each in enumerate(call.args) if position in positions]
    arguments += [each.value for each in call.keywords if each.arg in ("label", "help_text")]
    for argument in arguments:
        for text in _literals(argument):
            if re.search("[a-z]{2}", text):
                yield f"shown without tr: {text!r}"


def _literals(node: ast.AST) -> Iterator[str]:
    """Find the literal text that an expression passes on as it is."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, ast.IfExp):
        yield from (*_literals(node.body), *_literals(node.orelse))
    elif isinstance(node, (ast.JoinedStr, ast.BinOp, ast.BoolOp)):
        for child in ast.iter_child_nodes(node):
            yield from _literals(child)
    elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "format":
        yield from _literals(node.func.value)


def placeholders(template: str) -> set[tuple[str, str | None, str | None]]:
    parts = Formatter().parse(template)
    return {(name, spec, conversion) for _, name, spec, conversion in parts if name is not None}


def source_strings() -> Strings:
    strings = Strings()
    for path in (path for folder in SOURCES for path in sorted((ROOT / folder).rglob("*.py"))):
        strings.read(path.read_text(encoding="utf-8"), path.relative_to(ROOT).as_posix())
    return strings


def catalogue_problems(strings: Strings, catalogue: Catalogue) -> Iterator[str]:
    for text in strings.files:
        if text not in catalogue:
            yield f"missing: {text!r}"
        elif len(catalogue[text]) != (2 if text in strings.nouns else 1):
            yield f"wrong number of forms: {text!r}"
        elif any(placeholders(form) != placeholders(text) for form in catalogue[text]):
            yield f"placeholders differ: {text!r}"
    yield from (f"obsolete: {text!r}" for text in catalogue if text not in strings.files)


def write_catalogue(path: Path, strings: Strings, catalogue: Catalogue) -> None:
    """Write an entry for each string, below the header that the file has."""
    entries = [path.read_text(encoding="utf-8").split("\n\n")[0] if path.exists() else NEW_HEADER]
    for text, file in strings.files.items():
        forms = catalogue.get(text, ("",))
        parts = {"msgid": text, "msgstr": forms[0]}
        if text in strings.nouns:
            parts = {"msgid": text, "msgid_plural": f"{text}s"}
            parts |= {"msgstr[0]": forms[0], "msgstr[1]": forms[-1]}
        lines = [f"#: {file}", *(["#, python-brace-format"] if placeholders(text) else [])]
        lines += [f"{key} {json.dumps(part, ensure_ascii=False)}" for key, part in parts.items()]
        entries.append("\n".join(lines))
    path.write_text("\n\n".join(entries) + "\n", encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--update", metavar="LANGUAGE", help="a locale code, such as es or pt_BR")
    language, strings = parser.parse_args().update, source_strings()
    if language:
        path = ROOT / "i18n" / f"{language}.po"
        write_catalogue(path, strings, read_catalogue(path) if path.exists() else {})
    problems = strings.problems + [
        f"{path.name}: {problem}"
        for path in sorted((ROOT / "i18n").glob("*.po"))
        for problem in catalogue_problems(strings, read_catalogue(path))
    ]
    sys.stdout.writelines(f"{problem}\n" for problem in problems)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
