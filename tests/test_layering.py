import ast
import importlib.util
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
QGIS_ONLY = {"qgis", "processing", "PyQt5", "PyQt6", "sip", "osgeo"}


def imports_under(folder):
    """Yield each file, the absolute name of a module it imports, and whether that was relative."""
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        package = ".".join(["faultgrid", *file.parent.relative_to(ROOT).parts])
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name, False) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                yield file, importlib.util.resolve_name(name, package), node.level > 0


def test_the_core_imports_neither_qgis_nor_the_rest_of_the_plugin():
    strays = [
        (file, name)
        for file, name, relative in imports_under("core")
        if name.split(".")[0] in QGIS_ONLY or (relative and name.split(".")[1:2] != ["core"])
    ]
    assert strays == []


def test_the_plugin_depends_neither_on_its_folder_name_nor_on_one_qt():
    strays = [
        (file, name)
        for folder in ("algorithms", "core", "plugin", "ui")
        for file, name, relative in imports_under(folder)
        if not relative and name.split(".")[0] in ("faultgrid", "PyQt5", "PyQt6")
    ]
    assert strays == []
