"""Points from a file that GDAL reads, through its Arrow stream (GDAL 3.6 and later)."""

from __future__ import annotations

from collections.abc import Generator, Sequence

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsFields, QgsProviderRegistry

from ....core.base.arrays import Floats
from ....core.base.errors import InputError
from ....host.gdal_calls import gdal_errors
from .table import NotPlainError, PointTable

DRIVERS = ["GPKG", "ESRI Shapefile", "FlatGeobuf", "CSV"]
_NUMBER_TYPES = (ogr.OFTReal, ogr.OFTInteger, ogr.OFTInteger64)
#: Enough to hide the cost of a call, and few enough to cancel between batches.
_ROWS_PER_BATCH = 50_000
#: For each WKB code of a point: its number of coordinates, and whether the third is Z.
_POINT_CODES = {
    1: (2, False), 1001: (3, True), 2001: (3, False), 3001: (4, True), 0x80000001: (3, True),
}  # fmt: skip
_MULTIPOINT_CODES = [code + 3 for code in _POINT_CODES]


def ogr_batches(
    uri: str, schema: QgsFields, fields: Sequence[int]
) -> Generator[PointTable, None, None]:
    names = [schema.at(index).name() for index in fields]
    parts = QgsProviderRegistry.instance().decodeUri("ogr", uri)
    if (
        not hasattr(ogr.Layer, "GetArrowStreamAsNumPy")
        or parts.get("vsiPrefix")
        or parts.get("subset")
    ):
        raise NotPlainError
    try:
        with gdal_errors(uri):
            options = parts.get("openOptions") or []
            dataset = gdal.OpenEx(parts["path"], gdal.OF_VECTOR, DRIVERS, options)
            table = dataset and dataset.GetLayer(
                parts.get("layerName") or parts.get("layerId") or 0
            )
            if table is None:
                raise NotPlainError
            _keep_only(table, names)
            geometry = table.GetGeometryColumn() or "wkb_geometry"
            stream = table.GetArrowStreamAsNumPy(
                ["INCLUDE_FID=NO", f"MAX_FEATURES_IN_BATCH={_ROWS_PER_BATCH}"]
            )
        # The stream must be closed before its dataset.
        with stream:
            while True:
                with gdal_errors(uri):
                    batch = stream.GetNextRecordBatch()
                if not batch:
                    return
                columns = [np.ma.array(batch[name], copy=True) for name in names]
                yield PointTable(_positions(batch[geometry]), columns)
    # An ImportError means that this GDAL was built for another numpy.
    except (InputError, ImportError, KeyError) as error:
        raise NotPlainError from error


def _keep_only(table: ogr.Layer, names: Sequence[str]) -> None:
    fields = {field.GetName(): field for field in table.schema}
    if table.GetLayerDefn().GetGeomFieldCount() != 1 or not all(
        fields[name].GetType() in _NUMBER_TYPES and fields[name].GetSubType() == ogr.OFSTNone
        for name in names
    ):
        raise NotPlainError
    table.SetIgnoredFields([name for name in fields if name not in names])


def _positions(geometries: np.ndarray) -> Floats:
    """Decode WKB, which GDAL gives as records if all have one length, and else as objects."""
    if geometries.dtype.kind == "V" and not np.ma.isMaskedArray(geometries):
        return _decoded(geometries.tobytes(), geometries.itemsize)
    blobs = [b"" if blob is None else bytes(blob) for blob in geometries.tolist()]
    sizes = np.array(list(map(len, blobs)))
    positions = np.full((len(blobs), 3), np.nan)
    for size in np.unique(sizes[sizes > 0]).tolist():
        rows = np.flatnonzero(sizes == size).tolist()
        positions[rows] = _decoded(b"".join(blobs[row] for row in rows), size)
    return positions


def _decoded(wkb: bytes, size: int) -> Floats:
    """Decode geometries of `size` bytes each: points, or multi-points of one point."""
    records = np.frombuffer(wkb, np.uint8).reshape(-1, size)
    code = _shared_code(records)
    if code in _MULTIPOINT_CODES:
        records = records[:, 9:]
        code = _shared_code(records)
    count, has_z = _POINT_CODES.get(code, (0, False))
    if count == 0 or records.shape[1] != 5 + 8 * count:
        raise NotPlainError
    positions = np.full((len(records), 3), np.nan)
    positions[:, : 2 + has_z] = records[:, 5:].copy().view("<f8")[:, : 2 + has_z]
    return positions


def _shared_code(records: np.ndarray) -> int:
    headers = records[:, :5]
    if headers.shape[1] < 5 or headers[0, 0] != 1 or (headers != headers[0]).any():
        raise NotPlainError
    return int.from_bytes(headers[0, 1:].tobytes(), "little")
