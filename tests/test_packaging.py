import os
import shutil
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path
from zipfile import ZipFile

import pytest

from faultgrid.samples import generate_aquifer, generate_plume, generate_stack

ROOT = Path(__file__).resolve().parents[1]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def metadata():
    parser = ConfigParser(interpolation=None)
    parser.read(ROOT / "metadata.txt", encoding="utf-8")
    return parser["general"]


@pytest.fixture
def checkout(tmp_path):
    """A copy of the source, with a subpackage that the build has never been told about."""
    folder = tmp_path / "some-checkout"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    )
    (folder / "core" / "brand_new").mkdir()
    (folder / "core" / "brand_new" / "__init__.py").touch()
    return folder


def built(checkout, kind):
    code = f"from setuptools import build_meta; print(build_meta.build_{kind}('built'))"
    return checkout / "built" / run(sys.executable, "-c", code, cwd=checkout).splitlines()[-1]


def git_url(checkout):
    author = "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    for command in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "Test")):
        run("git", *command, cwd=checkout)
    return f"git+{checkout.as_uri()}"


@pytest.mark.parametrize("route", ["folder", "wheel", "sdist", "git"])
def test_pip_installs_the_core_alone_and_it_runs_without_qgis(checkout, tmp_path, route):
    if route == "git":
        requirement = git_url(checkout)
    else:
        requirement = checkout if route == "folder" else built(checkout, route)
    site = tmp_path / "site"
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement)

    assert {path.name for path in site.iterdir()} == {
        "faultgrid",
        f"faultgrid-{metadata()['version']}.dist-info",
    }
    assert [path.name for path in (site / "faultgrid").iterdir()] == ["core"]
    script = """
import sys
sys.modules.update(qgis=None, PyQt5=None, osgeo=None)
import faultgrid.core.brand_new
from faultgrid.core import RBFFA, MapData
data = MapData(points=[(0, 0), (1, 0), (0, 1), (1, 1), (0.5, 0.5)], values=[1, 2, 3, 5, 4])
print(RBFFA(smoothing=0).fit(data)([(0.5, 0.5)])[0])
"""
    printed = run(sys.executable, "-c", script, cwd=site, env={**os.environ, "PYTHONPATH": ""})
    assert float(printed) == pytest.approx(4, abs=1e-4)


def test_the_zip_follows_the_plugin_repositorys_rules(tmp_path):
    path = Path(run(sys.executable, ROOT / "scripts" / "build_zip.py", tmp_path))
    assert path.stat().st_size < 25e6
    with ZipFile(path) as archive:
        names = archive.namelist()
        assert not any(b"\0" in archive.read(name) for name in names if not name.endswith(".png"))
    assert {name.split("/")[0] for name in names} == {"faultgrid"}
    for required in ("metadata.txt", "__init__.py", "LICENSE", metadata()["icon"]):
        assert f"faultgrid/{required}" in names
    assert [name for name in names if "/." in name or "/tests/" in name] == []


def test_the_bundled_sample_is_what_its_generator_writes(tmp_path):
    run(sys.executable, ROOT / "samples" / "generate.py", tmp_path)
    for name in ("wells.geojson", "faults.geojson", "tie_wells.geojson", "tie_seismic.asc"):
        assert (tmp_path / name).read_text() == (ROOT / "samples" / name).read_text()


def test_the_aquifer_sample_is_what_its_generator_writes(tmp_path):
    generate_aquifer.main(tmp_path)
    bundled = {file.name: file.read_text() for file in ROOT.glob("samples/aquifer_*.geojson")}
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == bundled


def test_the_plume_sample_is_what_its_generator_writes(tmp_path):
    generate_plume.main(tmp_path)
    name = "plume_wells.geojson"
    assert (tmp_path / name).read_text() == (ROOT / "samples" / name).read_text()


def test_the_stack_sample_is_what_its_generator_writes(tmp_path):
    generate_stack.main(tmp_path)
    name = "stack_wells.geojson"
    assert (tmp_path / name).read_text() == (ROOT / "samples" / name).read_text()
