"""Building layers, running the tools through Processing, and reading what they wrote."""

import resource
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)

UTM = "EPSG:32631"
TEMPORARY = "TEMPORARY_OUTPUT"
#: 60 samples that span the square from 0 to 100.
POINTS = np.vstack(
    [[(0, 0), (100, 0), (0, 100), (100, 100)], np.random.default_rng(0).random((56, 2)) * 100]
)
FAULT = "LineString (50 -20, 50 120)"
#: Settings under which a plane comes back exactly.
EXACT = {"DRIFT": "linear", "SMOOTHING": 0}


def plane(x, y):
    return 20 + 0.3 * x - 0.1 * y


def stepped(x, y):
    return plane(x, y) + 40 * (x > 50)


def wavy(x, y):
    return 10 * np.sin(x / 30) * np.cos(y / 40) + 40 * (x > 50)


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__(False)
        self.text = self.warnings = ""
        self.percentages = []
        self.progressChanged.connect(self.percentages.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda done: self.cancel() if done >= cancel_at else None)

    def pushInfo(self, message):  # noqa: N802
        self.text += f"{message}\n"

    def pushWarning(self, message):  # noqa: N802
        self.text += f"{message}\n"
        self.warnings += f"{message}\n"


def run(tool, log=None, context=None, **parameters):
    import processing

    return processing.run(f"faultgrid:{tool}", parameters, feedback=log or Log(), context=context)


def refusal(tool, log=None, **parameters):
    """Run a tool that must fail, and return its message."""
    with pytest.raises(QgsProcessingException) as raised:
        run(tool, log, **parameters)
    assert "Traceback" not in str(raised.value)
    return str(raised.value)


def make_layer(kind, rows, fields=(), crs=UTM, name="layer"):
    """Make a memory layer. A row is WKT or None, or a tuple of that and the attributes."""
    layer = QgsVectorLayer("&".join([f"{kind}?", *(f"field={f}" for f in fields)]), name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for row in rows:
        wkt, *attributes = row if isinstance(row, tuple) else (row,)
        feature = QgsFeature(layer.fields())
        if wkt is not None:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
            assert not feature.geometry().isNull(), wkt
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature), row
    layer.updateExtents()
    return layer


def point_layer(points, values, crs=UTM, kind="double", name="layer"):
    values = values.tolist() if isinstance(values, np.ndarray) else values
    rows = [(f"Point ({x:.17g} {y:.17g})", value) for (x, y), value in zip(points, values)]
    return make_layer("Point", rows, [f"z:{kind}"], crs, name)


def samples(function=plane):
    return point_layer(POINTS, function(*POINTS.T))


def faults():
    return make_layer("LineString", [FAULT])


def reprojected(layer, crs):
    import processing

    parameters = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": TEMPORARY}
    return processing.run("native:reprojectlayer", parameters)["OUTPUT"]


def transform_between(source, target):
    crs = QgsCoordinateReferenceSystem
    return QgsCoordinateTransform(crs(source), crs(target), QgsProject.instance())


def saved(layer, destination):
    import processing

    parameters = {"INPUT": layer, "OUTPUT": str(destination)}
    return processing.run("native:promotetomulti", parameters)["OUTPUT"]


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def opened(result):
    layer = result if isinstance(result, QgsVectorLayer) else QgsVectorLayer(str(result))
    assert layer.isValid(), result
    return layer


def column(result, name):
    return [feature[name] for feature in opened(result).getFeatures()]


class WrittenRaster(NamedTuple):
    values: np.ndarray
    transform: tuple
    wkt: str

    @property
    def centres(self):
        rows, columns = np.indices(self.values.shape) + 0.5
        west, width, _, north, _, height = self.transform
        return west + columns * width, north + rows * height


def read_raster(path):
    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(1)
    values = band.ReadAsArray().astype(float)
    values[band.GetMaskBand().ReadAsArray() == 0] = np.nan
    return WrittenRaster(values, dataset.GetGeoTransform(), dataset.GetProjection())


def write_raster(path, bands, transform, crs=UTM, nodata=None, kind=gdal.GDT_Float64):
    bands = np.reshape(bands, (-1, *np.shape(bands)[-2:]))
    count, rows, columns = bands.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, count, kind)
    if transform is not None:
        dataset.SetGeoTransform(transform)
    dataset.SetProjection(QgsCoordinateReferenceSystem(crs).toWkt())
    for number, values in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(values)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return str(path)


def grid(layer, log=None, context=None, **parameters):
    """Grid the field z to a coarse raster, and read it back."""
    defaults = {"INPUT": layer, "FIELD": "z", "PIXEL_SIZE": 5, "OUTPUT": TEMPORARY}
    return read_raster(run("rbffa", log, context, **{**defaults, **parameters})["OUTPUT"])


def quick(log=None, **parameters):
    """Run the cheapest gridder on a grid of 20 x 10 pixels."""
    defaults = {"INPUT": samples(), "FIELD": "z", "PIXEL_SIZE": 5, "EXTENT": "0,100,0,50"}
    return run("idw", log, **{**defaults, **parameters})


def quick_refusal(log=None, **parameters):
    with pytest.raises(QgsProcessingException) as raised:
        quick(log, **parameters)
    assert "Traceback" not in str(raised.value)
    return str(raised.value)


def estimates_to(destination):
    return {"TARGETS": samples(), "OUTPUT_POINTS": str(destination)}


def tables_of(path):
    """The rows of each layer of a GeoPackage."""
    with closing(sqlite3.connect(path)) as database:
        names = [name for (name,) in database.execute("SELECT table_name FROM gpkg_contents")]
        return {name: database.execute(f'SELECT * FROM "{name}"').fetchall() for name in names}


@contextmanager
def files_limited_to(size):
    """Make a write past `size` bytes fail, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def snapshot(folder):
    """Every file and folder under `folder`, hidden ones too, with each file's bytes."""
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}
