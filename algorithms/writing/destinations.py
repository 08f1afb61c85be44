"""Where the outputs of a run go, and whether they may."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
)

from ...core.base.errors import InputError
from ...core.base.language import tr
from ..run import Run
from .rasters import RASTER_FORMATS
from .vectors import VECTOR_EXTENSIONS

_DATABASE_SUFFIXES = (".gpkg", ".sqlite")
# GDAL writes these in lower case, whatever it is asked.
_LOWER_CASE_SUFFIXES = (".shp", ".sdat")


@dataclass(frozen=True)
class Destination:
    #: None for a layer that Processing makes: in memory, on a server, or by appending.
    path: Path | None
    #: The one table to replace in a database file; None stands for the whole file.
    table: str | None = None

    @property
    def uri(self) -> str:
        return str(self.path) if self.table is None else f"{self.path}|layername={self.table}"

    def overlaps(self, path: Path, table: str | None) -> bool:
        if self.path is None or not same_file(self.path, path):
            return False
        return self.table is None or table is None or self.table.lower() == table.lower()


def same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(first.resolve()) == os.path.normcase(second.resolve())


def read_destinations(run: Run) -> dict[str, Destination]:
    """Find the outputs that were asked for. Refuse one that would replace an input or another."""
    inputs = input_files(run)
    destinations: dict[str, Destination] = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        name = definition.name()
        # Unlike parameterAsOutputLayer, this does not queue a layer that may never be written.
        text = run.algorithm.parameterAsFileOutput(run.values, name, run.context)
        if not text:
            continue
        destination = _parse(run, name, text)
        for other, (path, table) in inputs.items():
            if destination.overlaps(path, table):
                raise InputError(
                    tr(
                        "{label} would overwrite the input {other}, {path}. Choose another name.",
                        label=run.label(name),
                        other=run.label(other),
                        path=path,
                    )
                )
        for other, taken in destinations.items():
            if taken.path is not None and destination.overlaps(taken.path, taken.table):
                raise InputError(
                    tr(
                        "{label} and {other} would both be written to {path}. Give each its own "
                        "file, or its own GeoPackage table.",
                        label=run.label(name),
                        other=run.label(other),
                        path=taken.path,
                    )
                )
        destinations[name] = destination
    return destinations


def input_files(run: Run) -> dict[str, tuple[Path, str | None]]:
    """Find the file behind each input that has one, and its table if that is a database."""
    files = {}
    for name, layer in run.input_layers().items():
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if parts.get("path"):
            path = Path(parts["path"])
            files[name] = path, parts.get("layerName") or _table_at(path, parts.get("layerId"))
    for definition in run.algorithm.parameterDefinitions():
        if definition.type() == "file" and run.is_set(definition.name()):
            files[definition.name()] = Path(run.text(definition.name())), None
    return files


def _table_at(path: Path, index: object) -> str | None:
    if path.suffix.lower() not in _DATABASE_SUFFIXES:
        return None
    # A raster-only database opens this way too, and has no layers.
    database = gdal.OpenEx(str(path))
    layer = database and database.GetLayer(index if isinstance(index, int) else 0)
    return None if layer is None else layer.GetName()


def _parse(run: Run, name: str, text: str) -> Destination:
    definition = run.algorithm.parameterDefinition(name)
    table = None
    if definition.type() == "sink":
        value = run.values.get(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        if text.startswith("ogr:") and not appends:
            uri = QgsDataSourceUri(text.removeprefix("ogr:"))
            text, table = uri.database() or text.removeprefix("ogr:"), uri.table() or None
        elif appends or _names_a_provider(text):
            return Destination(None)
        elif "|layername=" in text:
            text, table = text.split("|layername=", 1)
    if text.startswith("/vsi"):
        raise InputError(
            tr("{label} must be an ordinary file, not a GDAL virtual path.", label=run.label(name))
        )
    path = Path(text).absolute()
    if path.suffix.lower() in _LOWER_CASE_SUFFIXES:
        path = path.with_suffix(path.suffix.lower())
    if not path.suffix and not path.is_dir():
        path = path.with_suffix(f".{definition.defaultFileExtension()}")
    _check_file(run, name, path)
    if table is not None and path.suffix.lower() not in _DATABASE_SUFFIXES:
        raise InputError(
            tr("{label}: only a .gpkg or .sqlite file holds named tables.", label=run.label(name))
        )
    return Destination(path, table)


def _names_a_provider(text: str) -> bool:
    prefix, colon, _ = text.partition(":")
    return bool(colon) and prefix in ("postgis", *QgsProviderRegistry.instance().providerList())


def _check_file(run: Run, name: str, path: Path) -> None:
    label, extension = run.label(name), path.suffix[1:].lower()
    if path.exists() and not path.is_file():
        raise InputError(
            tr(
                "{label} cannot be written: {path} is a folder or a device, not a file.",
                label=label,
                path=path,
            )
        )
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(
            tr("{label} cannot be written: {path} is read-only.", label=label, path=path)
        )
    definition = run.algorithm.parameterDefinition(name)
    table = QgsProcessing.SourceType.TypeVector
    if definition.type() == "sink" and definition.dataType() == table and extension == "shp":
        raise InputError(
            tr(
                "{label} is a table without geometry, which a Shapefile cannot hold. Use .gpkg or "
                ".csv.",
                label=label,
            )
        )
    known = {"rasterDestination": RASTER_FORMATS, "sink": VECTOR_EXTENSIONS}.get(definition.type())
    if known is not None and extension not in known:
        raise InputError(
            tr(
                "{label} cannot be a .{extension} file. Use one of: {names}.",
                label=label,
                extension=extension,
                names=", ".join(known),
            )
        )
