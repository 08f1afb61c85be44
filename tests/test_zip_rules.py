"""The ZIP's layout and metadata. scripts/check_zip.py adds the slower security scans."""

import runpy
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).resolve().parents[1]
CHECKS = runpy.run_path(str(ROOT / "scripts" / "check_zip.py"))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    command = [sys.executable, ROOT / "scripts" / "build_zip.py", tmp_path_factory.mktemp("zip")]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def problems(path, publishing=False):
    with ZipFile(path) as archive:
        layout = CHECKS["layout_problems"](archive)
        return "\n".join([*layout, *CHECKS["metadata_problems"](archive, publishing)])


def test_the_zip_keeps_to_the_rules(built):
    assert problems(built) == ""


def test_the_zip_holds_every_file_that_the_plugin_may_open(built):
    needed = {
        f"faultgrid/{file.relative_to(ROOT).as_posix()}"
        for folder in ("algorithms", "core", "plugin", "ui", "icons", "i18n", "models", "samples")
        for file in (ROOT / folder).rglob("*.*")
        if file.suffix != ".pyc" and not file.match("samples/*.py")
    }
    with ZipFile(built) as archive:
        assert needed - set(archive.namelist()) == set()


@pytest.mark.parametrize(
    ("name", "contents", "problem"),
    [
        ("other/a.py", "", "outside the top folder"),
        ("plugin/__pycache__/a", "", "hidden or generated"),
        ("plugin/fast.so", "\0", "binary"),
        ("plugin/a.py", "", "LICENSE is missing"),
        ("plugin/metadata.txt", "[general]\nabout=100% Python", "cannot be read"),
        ("plugin/metadata.txt", "[general]\nqgisminimumversion=3.22", "lacks qgisMinimumVersion"),
        ("plugin/metadata.txt", "[general]\ntracker=", "valid tracker"),
    ],
)
def test_a_broken_rule_is_named(tmp_path, name, contents, problem):
    with ZipFile(tmp_path / "plugin.zip", "w") as archive:
        archive.writestr("plugin/__init__.py", "")
        archive.writestr(name, contents)
    assert problem in problems(tmp_path / "plugin.zip", publishing=True)
