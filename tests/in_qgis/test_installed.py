"""The plugin as a user installs it, run by qgis_process in a profile of its own."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from qgis_support import opened, read_raster
from test_manual import files_reached

ROOT = Path(__file__).resolve().parents[2]
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"


@pytest.fixture
def plugins(tmp_path):
    folder = tmp_path / "plugins"
    folder.mkdir()
    return folder


def qgis_process(plugins, *arguments):
    home = str(plugins.parent / "home")
    environment = {
        "PATH": "/usr/bin:/bin",
        "HOME": home,
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_PLUGINPATH": str(plugins),
        "PYTHONPATH": str(plugins.parent / "site"),
    }
    return subprocess.run(
        [QGIS_PROCESS, *arguments],
        env=environment,
        cwd=plugins.parent,
        capture_output=True,
        text=True,
    )


def install_zip(plugins):
    script = ROOT / "scripts" / "build_zip.py"
    path = subprocess.check_output([sys.executable, script, plugins.parent], text=True).strip()
    with ZipFile(path) as archive:
        archive.extractall(plugins)
    return "faultgrid"


def install_checkout(plugins):
    shutil.copytree(ROOT, plugins / "FaultGrid-main", ignore=shutil.ignore_patterns(".*"))
    return "FaultGrid-main"


@pytest.mark.parametrize("install", [install_zip, install_checkout])
def test_the_main_job_runs_from_an_installed_copy(plugins, tmp_path, install):
    name = install(plugins)
    qgis_process(plugins, "plugins", "enable", name)
    inputs = [
        f"INPUT={plugins / name / 'samples' / 'wells.geojson'}",
        f"FAULTS={plugins / name / 'samples' / 'faults.geojson'}",
        "PIXEL_SIZE=100",
        "OUTPUT=surface.tif",
    ]
    command = "run", "faultgrid:rbffa", "--json", "--", *inputs
    done = qgis_process(plugins, *command, "FIELD=top", "OUTPUT_CONTOURS=contours.gpkg")
    assert done.returncode == 0, done.stderr
    results = json.loads(done.stdout)["results"]
    figures = {"RMS_ERROR", "MEAN_ABSOLUTE_ERROR", "MEAN_ERROR", "SAMPLES_USED"}
    assert results.keys() == {"OUTPUT", "OUTPUT_CONTOURS", *figures}
    assert results["RMS_ERROR"] < 3
    assert np.isfinite(read_raster(tmp_path / "surface.tif").values).all()
    assert opened(tmp_path / "contours.gpkg").featureCount() > 20

    failed = qgis_process(plugins, "run", "faultgrid:rbffa", "--", *inputs, "FIELD=base")
    assert failed.returncode != 0
    assert "no field 'base'" in failed.stdout + failed.stderr
    assert "Traceback" not in failed.stdout + failed.stderr


def test_a_missing_package_is_named_with_the_way_to_install_it(plugins, tmp_path):
    qgis_process(plugins, "plugins", "enable", install_zip(plugins))
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "shapely.py").write_text("raise ModuleNotFoundError(name='shapely')")
    done = qgis_process(plugins, "run", "faultgrid:rbffa")
    assert "sudo apt install python3-shapely" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr


def test_a_scipy_that_imports_but_is_broken_is_named(plugins, tmp_path):
    qgis_process(plugins, "plugins", "enable", install_zip(plugins))
    # As on Apple silicon, where its compiled parts lacked a library.
    (tmp_path / "site" / "scipy").mkdir(parents=True)
    (tmp_path / "site" / "scipy" / "__init__.py").write_text("__version__ = '1.17.0'")
    (tmp_path / "site" / "scipy" / "linalg.py").write_text(
        "raise ImportError('Library not loaded')"
    )
    done = qgis_process(plugins, "run", "faultgrid:rbffa")
    assert "this QGIS's scipy is broken" in done.stderr
    assert "Traceback" not in done.stdout + done.stderr


def test_help_opens_from_the_zip_with_every_page_and_picture(plugins):
    qgis_process(plugins, "plugins", "enable", install_zip(plugins))
    described = json.loads(qgis_process(plugins, "help", "faultgrid:kriging", "--json").stdout)
    reached = files_reached(described["algorithm_details"]["help_url"])
    assert all(plugins.parent in path.parents for path in reached)
    assert {path.stem for path in reached} >= {path.stem for path in ROOT.glob("docs/**/*.md")}
    assert plugins / "faultgrid" / "docs" / "images" / "gridders.png" in reached


@pytest.mark.parametrize("install", [install_zip, install_checkout])
def test_it_speaks_spanish_when_qgis_does(plugins, tmp_path, install):
    name = install(plugins)
    settings = tmp_path / "home/.local/share/QGIS/QGIS3/profiles/default/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(
        f"[locale]\noverrideFlag=true\nuserLocale=es_MX\n[PythonPlugins]\n{name}=true\n"
    )
    wells = plugins / name / "samples" / "wells.geojson"
    inputs = f"INPUT={wells}", "FIELD=top", "PIXEL_SIZE=200", "DUPLICATES=median"
    outputs = "OUTPUT=surface.tif", "OUTPUT_CONTOURS=contours.gpkg", "REPORT=report.html"
    done = qgis_process(plugins, "run", "faultgrid:idw", "--", *inputs, *outputs)
    assert done.returncode == 0, done.stderr
    assert re.search(r"Ajustando \d+ muestras", done.stdout)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Inverso de la distancia (IDW)" in report
    assert "<h2>Validación cruzada</h2>" in report
    assert {"level", "is_index"} <= set(opened(tmp_path / "contours.gpkg").fields().names())
