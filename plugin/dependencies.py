"""Finding a Python package that is missing, too old or broken, and saying what to do about it."""

from __future__ import annotations

import importlib
import re
import sys
import traceback
from collections.abc import Iterable

from ..core.base.language import tr

#: Those of Ubuntu 22.04, as in pyproject.toml.
LEAST_VERSIONS = {"numpy": "1.21", "scipy": "1.8", "shapely": "1.8", "pyproj": "3.3"}


def package_problem(platform: str = sys.platform) -> str | None:
    """Import the packages that we need, and describe what is wrong with them, if anything."""
    missing, old = [], {}
    for package, least in LEAST_VERSIONS.items():
        try:
            version = getattr(importlib.import_module(package), "__version__", "")
        except Exception as error:  # a package built for another numpy may raise anything
            if not (isinstance(error, ModuleNotFoundError) and error.name == package):
                return _broken(package, error, platform)
            missing.append(package)
        else:
            # A build that lost its number says 0, as Debian's shapely "0+unknown" does.
            if (1,) <= _release(version) < _release(least):
                old[package] = version
    if old:
        return _too_old(old, platform)
    return _missing(missing, platform) if missing else None


def import_problem(error: Exception, platform: str = sys.platform) -> str | None:
    """Describe a failed import of our own modules, or return None if no package caused it.

    `import scipy` loads little, so a broken scipy shows only when its parts are imported.
    """
    modules = [
        frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__)
    ]
    if isinstance(error, ImportError):
        modules.append(error.name)
    packages = (str(module).partition(".")[0] for module in modules)
    culprit = next((package for package in packages if package in LEAST_VERSIONS), None)
    return None if culprit is None else _broken(culprit, error, platform)


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])


def _missing(packages: list[str], platform: str) -> str:
    names = _system_names(packages)
    if platform == "darwin":
        advice = _advice_for_macos()
    elif platform == "win32":
        advice = tr("Run OSGeo4W Setup and select {packages}, then restart QGIS.", packages=names)
    else:
        advice = tr(
            "Run 'sudo apt install {packages}' or your distribution's equivalent, then restart "
            "QGIS.",
            packages=names,
        )
    lack = tr(
        "FaultGrid needs {packages}, which QGIS's Python cannot import.",
        packages=", ".join(packages),
    )
    return f"{lack} {advice}"


def _too_old(versions: dict[str, str], platform: str) -> str:
    if platform == "darwin":
        advice = _advice_for_macos()
    elif platform == "win32":
        advice = tr("Install QGIS 3.44 or later.")
    else:
        advice = tr("Use the QGIS of Debian 12, Ubuntu 22.04 or a later system.")
    lack = tr(
        "FaultGrid needs at least {wanted}, and this QGIS has {found}.",
        wanted=", ".join(f"{package} {LEAST_VERSIONS[package]}" for package in versions),
        found=", ".join(f"{package} {version}" for package, version in versions.items()),
    )
    return f"{lack} {advice}"


def _broken(package: str, error: Exception, platform: str) -> str:
    if platform == "darwin":
        advice = _advice_for_macos()
    else:
        advice = tr(
            "If you installed any of {packages} with pip, remove that copy. Otherwise reinstall "
            "{name}, or install the newest QGIS.",
            packages=", ".join(LEAST_VERSIONS),
            name=_system_names([package]),
        )
    lack = tr("FaultGrid cannot start, because this QGIS's {package} is broken.", package=package)
    # The loader goes on for many lines about the folders that it searched.
    cause = str(error).strip().partition("\n")[0]
    return f"{lack} {advice} ({type(error).__name__}: {cause})"


def _advice_for_macos() -> str:
    # QGIS.app is signed, and some releases have no pip. Those up to 3.42 have numpy 1.20.
    return tr("Install the newest release of QGIS 3.44 or later, which brings its own packages.")


def _system_names(packages: Iterable[str]) -> str:
    return " ".join(f"python3-{package}" for package in packages)
