"""Telling the user which Python packages QGIS lacks, and how to get them."""

from __future__ import annotations

import importlib
import sys

from ..core.base.language import tr

_PACKAGES = ("numpy", "scipy", "shapely", "pyproj")


def missing_packages() -> list[str]:
    """List the packages we need that cannot be imported."""
    missing = []
    for package in _PACKAGES:
        try:
            importlib.import_module(package)
        except ImportError:
            missing.append(package)
    return missing


def installation_advice(missing: list[str], platform: str = sys.platform) -> str:
    """Say how to install `missing` into QGIS's own Python."""
    system_names = " ".join(f"python3-{package}" for package in missing)
    if platform == "win32":
        how = tr(
            "Run OSGeo4W Setup and select {packages}, then restart QGIS.", packages=system_names
        )
    elif platform == "darwin":
        how = tr(
            "With the python3 inside QGIS.app, run 'python3 -m pip install {packages}', then "
            "restart QGIS.",
            packages=" ".join(missing),
        )
    else:
        how = tr(
            "Run 'sudo apt install {packages}' or your distribution's equivalent, then restart "
            "QGIS.",
            packages=system_names,
        )
    lack = tr(
        "FaultGrid needs {packages}, which QGIS's Python cannot import.",
        packages=", ".join(missing),
    )
    return f"{lack} {how}"
