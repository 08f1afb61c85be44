"""The code keeps to the rules by which QGIS's pyqt5_to_pyqt6 script ports plugins to QGIS 4."""

import ast
import enum
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
#: The one module that may use an old spelling, after asking which QGIS this is.
COMPATIBILITY = ROOT / "host" / "compat.py"
#: Not shipped. It needs QtWebKit, which Debian 13 and Qt 6 lack, to picture the report.
SCREENSHOTS = ROOT / "scripts" / "tutorial_session.py"
GONE = re.compile(
    r"\b(exec_|print_|qApp|QRegExp\w*|QDesktopWidget|QVariant|resources_rc|PyQt5|PyQt\.Qt"
    r"|MidButton|TextColorRole|BackgroundColorRole|HighQualityAntialiasing)\b"
    r"|\.desktop\(\)|[Ff]ontMetricsF?\([^()]*\)\.width\b|\.activated\[str\]"
)


def imported_from_qgis(tree):
    return {
        alias.asname or alias.name: getattr(importlib.import_module(node.module), alias.name, None)
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and not node.level and node.module.startswith("qgis.")
        for alias in node.names
    }


def is_unscoped_enum(owner, name):
    """`Qt.AlignLeft` is a member of an enumeration that is not `Qt` itself."""
    member = getattr(owner, name, None)
    is_member = isinstance(member, (int, enum.Enum)) and type(member) not in (int, bool)
    return is_member and isinstance(owner, type) and not isinstance(member, owner)


def offences(source):
    tree = ast.parse(source)
    classes = imported_from_qgis(tree)
    for number, line in enumerate(source.splitlines(), 1):
        yield from ((number, found[0]) for found in GONE.finditer(line))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            if is_unscoped_enum(classes.get(node.value.id), node.attr):
                yield node.lineno, ast.unparse(node)
        elif isinstance(node, ast.Call):
            method = getattr(node.func, "attr", "")
            if method == "addAction" and len(node.args) > 3:
                yield node.lineno, "addAction, whose arguments Qt 6 reorders"


def test_nothing_that_qt_6_dropped_is_used():
    found = [
        f"{file.relative_to(ROOT)}:{number}: {what}"
        for folder in ("algorithms", "host", "plugin", "ui", "scripts")
        for file in sorted((ROOT / folder).rglob("*.py"))
        if file not in (COMPATIBILITY, SCREENSHOTS)
        for number, what in offences(file.read_text(encoding="utf-8"))
    ]
    assert found == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Qt.AlignLeft", "Qt.AlignmentFlag.AlignLeft"),
        ("QgsWkbTypes.Point", "QgsWkbTypes.Type.Point"),
        ("dialog.exec_()", "dialog.exec()"),
        ("label.fontMetrics().width('a')", "label.fontMetrics().horizontalAdvance('a')"),
        ("menu.addAction(icon, text, slot, key)", "menu.addAction(action)"),
    ],
)
def test_the_check_tells_old_from_new(old, new):
    imports = "from qgis.core import QgsWkbTypes\nfrom qgis.PyQt.QtCore import Qt\n"
    assert [len(list(offences(imports + each))) for each in (old, new)] == [1, 0]
