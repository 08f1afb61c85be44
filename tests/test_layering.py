"""The packages form layers, and each imports only those below it."""

import ast
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
QGIS_ONLY = {"qgis", "processing", "PyQt5", "PyQt6", "sip", "osgeo"}
#: The parts of each package, lowest first.
LAYERS = {
    "faultgrid": "core host ui algorithms plugin",
    "faultgrid.core": "base geometry faults raster formats contours gridding kernel variography "
    "statistics detection profiles methods stacks simulation mesh volumes aquifer",
    "faultgrid.algorithms": "run toolbox reading writing parameters base gridding tools",
}
SOURCE = LAYERS["faultgrid"].split()


def imports_under(*folders):
    """Yield each module, the full name of something it imports, and whether that was relative."""
    files = sorted(file for folder in folders for file in (ROOT / folder).rglob("*.py"))
    assert files
    for file in files:
        module = ".".join(["faultgrid", *file.relative_to(ROOT).with_suffix("").parts])
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"), feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name, False) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                name = importlib.util.resolve_name(name, module.rpartition(".")[0])
                yield from ((module, f"{name}.{each.name}", node.level > 0) for each in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_no_layer_imports_one_above_it(package):
    def rank(name):
        part = name.removeprefix(f"{package}.").split(".")[0]
        return [*LAYERS[package].split(), "__init__"].index(part)

    inside = [
        (module, name)
        for module, name, _ in imports_under(*SOURCE)
        if module.startswith(f"{package}.") and name.startswith(f"{package}.")
    ]
    assert inside
    assert [(module, name) for module, name in inside if rank(name) > rank(module)] == []


@pytest.mark.parametrize("package", ["core", "algorithms"])
def test_every_part_has_its_place_in_the_order(package):
    parts = {file.relative_to(ROOT / package).parts[0] for file in (ROOT / package).rglob("*.py")}
    ordered = {*LAYERS[f"faultgrid.{package}"].split(), "__init__"}
    assert {part.removesuffix(".py") for part in parts} == ordered


def test_the_core_does_not_import_qgis():
    assert [each for each in imports_under("core") if each[1].split(".")[0] in QGIS_ONLY] == []


def test_the_plugin_depends_neither_on_its_folder_name_nor_on_one_qt():
    strays = [
        (module, name)
        for module, name, relative in imports_under(*SOURCE)
        if not relative and name.split(".")[0] in ("faultgrid", "PyQt5", "PyQt6")
    ]
    assert strays == []
