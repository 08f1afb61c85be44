"""What a user is told on installers that cannot be run here, with their packages imposed."""

import importlib
import re
import sys
from pathlib import Path

import pytest

from faultgrid.plugin.dependencies import LEAST_VERSIONS, import_problem, package_problem


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Put a package with the given source in place of the real one."""
    monkeypatch.syspath_prepend(tmp_path)

    def replace(package, source):
        (tmp_path / f"{package}.py").write_text(source)
        importlib.invalidate_caches()
        monkeypatch.setitem(sys.modules, package, None)
        del sys.modules[package]

    return replace


def impose_versions(install, *versions):
    for package, version in zip(("numpy", "scipy", "shapely", "pyproj"), versions):
        install(package, f"__version__ = '{version}'")


def test_pip_and_the_plugin_ask_for_the_same_versions():
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text()
    (line,) = re.findall(r"(?m)^dependencies = .*", project)
    assert dict(re.findall(r'"(\w+)>=([\d.]+)"', line)) == LEAST_VERSIONS


@pytest.mark.parametrize(
    "versions",
    [
        ("1.21.5", "1.8.0", "1.8.0", "3.3.0"),
        ("2.0.0rc1", "1.10.1", "1.8.5.post1", "3.10.dev0"),
        ("2.4.6", "1.17.1", "0+unknown", ""),
    ],
)
def test_the_packages_of_ubuntu_22_04_and_later_ones_pass(install, versions):
    impose_versions(install, *versions)
    assert package_problem() is None


@pytest.mark.parametrize(
    ("platform", "advice"),
    [("darwin", "QGIS 3.44"), ("win32", "QGIS 3.44"), ("linux", "Ubuntu 22.04")],
)
def test_the_packages_of_the_macos_installers_up_to_3_42_are_too_old(install, platform, advice):
    impose_versions(install, "1.20.1", "1.5.1", "1.7.0", "3.3.0")
    problem = package_problem(platform)
    assert "at least numpy 1.21, scipy 1.8, shapely 1.8, and" in problem
    assert "has numpy 1.20.1, scipy 1.5.1, shapely 1.7.0." in problem
    assert advice in problem


@pytest.mark.parametrize(
    ("platform", "advice"),
    [
        ("linux", "apt install python3-scipy python3-shapely"),
        ("win32", "OSGeo4W Setup and select python3-scipy python3-shapely"),
        ("darwin", "newest release of QGIS 3.44"),
    ],
)
def test_advice_for_missing_packages_suits_the_platform(monkeypatch, platform, advice):
    for package in ("scipy", "shapely"):
        monkeypatch.setitem(sys.modules, package, None)
    assert advice in package_problem(platform)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ValueError('numpy.dtype size changed')", "ValueError: numpy.dtype size changed)"),
        ("raise OSError('No geos_c\\nTried this folder')", "OSError: No geos_c)"),
        ("import its_compiled_part", "No module named 'its_compiled_part'"),
    ],
)
def test_a_package_that_fails_on_import_is_broken_and_not_missing(install, source, cause):
    install("shapely", source)
    assert "shapely is broken" in package_problem("win32")
    assert cause in package_problem("win32")
    assert "pip" not in package_problem("darwin")


def test_a_failure_deep_in_a_package_is_blamed_on_it_and_our_own_is_not(install):
    install("scipy", "def __getattr__(name): raise OSError('Library not loaded')")
    with pytest.raises(OSError, match="not loaded") as theirs:
        from scipy import interpolate  # noqa: F401
    assert "scipy is broken" in import_problem(theirs.value)
    with pytest.raises(ImportError) as ours:
        importlib.import_module("faultgrid.no_such_module")
    assert import_problem(ours.value) is None
