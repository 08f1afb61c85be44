"""The public API may only grow. public_api.txt records it: add lines there, and change none."""

import ast
import dataclasses
import doctest
import inspect
import pkgutil
import re
import subprocess
import sys
from functools import cached_property
from pathlib import Path

import pytest

from faultgrid import core

ROOT = Path(__file__).resolve().parents[2]
MANUAL = ROOT / "docs" / "python.md"
#: Each line is a name and, if users call it, its parameters in brackets.
RECORD = Path(__file__).with_name("public_api.txt").read_text(encoding="utf-8").splitlines()
#: Types that users are handed but never name. They may move, if they keep their members.
RESULTS = {
    "ContourBand": "contours",
    "ContourLine": "contours",
    "DetectedBreak": "detection.faults",
    "Experimental": "variography.experimental",
    "Flow": "aquifer.flow",
    "HorizonStack": "stacks.stack",
    "Identification": "aquifer.identification",
    "LayeredMesh": "mesh.layered",
    "Profile": "profiles.profile",
    "ProfileBreak": "profiles.profile",
    "Structure": "variography.model",
    "Tile": "raster.evaluation",
    "Validation": "gridding.cross_validation",
    "Volumes": "volumes.results",
    "WaterBalance": "aquifer.flow",
    "ZoneVolume": "volumes.results",
}


def owner(name):
    home = f".{RESULTS[name]}" if name in RESULTS else ""
    return pkgutil.resolve_name(f"faultgrid.core{home}:{name}")


def spelt(parameter):
    """Spell a parameter with its default, or with `...` for one that is not a plain value."""
    if parameter.default is parameter.empty:
        return parameter.name
    is_plain = type(parameter.default) in (type(None), bool, int, float, str, tuple)
    return f"{parameter.name}={repr(parameter.default).replace(' ', '') if is_plain else '...'}"


def parameters_of(function):
    """List those that go by position, then those that go only by keyword."""
    found = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    return [
        [spelt(each) for each in found if (each.kind == each.KEYWORD_ONLY) == by_keyword]
        for by_keyword in (False, True)
    ]


def has_member(kind, name):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    return hasattr(kind, name) or name in fields or f"self.{name} = " in inspect.getsource(kind)


@pytest.mark.parametrize("line", RECORD, ids=lambda line: line.partition("(")[0])
def test_a_call_that_once_worked_still_does(line):
    name, is_called, recorded = line.removesuffix(")").partition("(")
    first, _, member = name.partition(".")
    found = owner(first)
    assert not member or has_member(found, member)
    if is_called:
        positional, _, keywords = recorded.partition("*")
        now_positional, now_keywords = parameters_of(getattr(found, member) if member else found)
        assert now_positional[: len(positional.split())] == positional.split()
        assert set(keywords.split()) <= {*now_positional, *now_keywords}
        added = {*now_positional, *now_keywords} - set(recorded.split())
        assert not added, "Give new parameters defaults, and add them to the end of the line."


def test_every_exported_name_is_recorded_and_documented():
    assert set(core.__all__) == {re.match(r"\w+", line)[0] for line in RECORD} - set(RESULTS)
    assert set(core.__all__) <= set(re.findall(r"\w+", MANUAL.read_text(encoding="utf-8")))


@pytest.mark.parametrize("line", RECORD, ids=lambda line: line.partition("(")[0])
def test_help_explains_each_name_and_parameter(line):
    name, _, recorded = line.removesuffix(")").partition("(")
    first, _, member = name.partition(".")
    found = getattr(owner(first), member, None) if member else owner(first)
    is_field = member and not (callable(found) or isinstance(found, (property, cached_property)))
    text = inspect.getdoc(found) or ""
    if is_field or not text:
        assert member in re.findall(r"\w+", inspect.getdoc(owner(first)))
    else:
        assert not text.startswith(f"{first}(")  # what a dataclass without a docstring gets
    parameters = {word.partition("=")[0] for word in recorded.split()} - {"*"}
    assert parameters <= set(re.findall(r"\w+", text))


def test_type_checkers_are_told_the_same_names():
    tree = ast.parse(inspect.getsource(core))
    (block,) = [node for node in tree.body if isinstance(node, ast.If)]
    assert {name.asname: node.module for node in block.body for name in node.names} == core._HOMES


def test_importing_the_package_loads_no_numerics():
    code = "import sys, core; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert result.attempted > 0
    assert result.failed == 0
