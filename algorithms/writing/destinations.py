"""Where the outputs of a run go, and whether they may."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProviderRegistry,
)

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...host.gdal_calls import try_open
from ..run import Run
from .databases import DATABASE_SUFFIXES, folded, layers_in, names_in
from .in_use import FilePart, Store, input_stores, layers_reading, overlap
from .raster_formats import RASTER_FORMATS
from .servers import SERVER_PROVIDERS, ServerTable, table_at
from .sidecars import files_of, namesake
from .staging import is_held_open
from .vectors import VECTOR_EXTENSIONS

# GDAL writes these in lower case, whatever it is asked.
_LOWER_CASE_SUFFIXES = (".shp", ".sdat")
#: These may hold several layers, and cannot have one of them replaced.
_COLLECTION_SUFFIXES = (".xlsx", ".ods", ".kml", ".nc", *DATABASE_SUFFIXES)


@dataclass(frozen=True)
class Destination:
    #: None for a layer that is no file: in memory, on a server, or appended to another.
    path: Path | None = None
    #: The one table to replace in a database file; None stands for the whole file.
    table: str | None = None
    #: Whether the user named the table, rather than the file alone.
    names_table: bool = False
    geometry_column: str = ""
    is_raster: bool = False
    #: For a layer that is no file: as it was given, its provider, and its table on a server.
    text: str = ""
    provider: str = ""
    server_table: ServerTable | None = None

    @property
    def stores(self) -> list[Store]:
        """List what writing here would replace."""
        if self.path is None:
            return [] if self.server_table is None else [self.server_table]
        if self.table is not None:
            tables = [self.table] if self.names_table else ["", self.table]
            return [FilePart(self.path, folded(table)) for table in tables]
        return [FilePart(file) for file in files_of(self.path)]

    def other_layers(self) -> dict[str, str]:
        """Name the layers that share the database, each with its kind."""
        if self.path is None or self.table is None:
            return {}
        layers = layers_in(self.path)
        layers.pop(folded(self.table), None)
        return layers

    def source(self) -> str:
        """Tell QGIS where to find the layer, once it is there."""
        others = self.other_layers()
        if self.is_raster:
            return (
                f"GPKG:{self.path}:{self.table}" if "raster" in others.values() else str(self.path)
            )
        if self.names_table or set(others.values()) - {"raster"}:
            return f"{self.path}|layername={self.table}"
        return str(self.path)


def split_provider(text: str) -> tuple[str, str]:
    """Split a destination into its provider, which is empty for a plain path, and the rest."""
    match = re.fullmatch(r"(\w{3,}):(?://)?(.*)", text, re.DOTALL)
    if match is None or match[1] not in ("postgis", *QgsProviderRegistry.instance().providerList()):
        return "", text
    return match[1].replace("postgis", "postgres"), match[2]


def read_destinations(run: Run) -> dict[str, Destination]:
    """Find the outputs that were asked for. Refuse one that would destroy anything else."""
    destinations: dict[str, Destination] = {}
    for definition in run.algorithm.destinationParameterDefinitions():
        # Unlike parameterAsOutputLayer, this does not queue a layer that may never be written.
        text = run.algorithm.parameterAsFileOutput(run.values, definition.name(), run.context)
        if text:
            destinations[definition.name()] = _parse(run, definition.name(), text)
    on_servers = any(each.server_table for each in destinations.values())
    inputs = input_stores(run, on_servers=on_servers)
    earlier: dict[str, list[Store]] = {}
    for name, destination in destinations.items():
        stores = destination.stores
        _refuse_overlaps(run, name, stores, inputs, earlier)
        # Layers of one name share their .prj, and the first keeps it.
        earlier[name] = [each for each in stores if not str(each).endswith(".prj")]
        if destination.path is not None and destination.table is None:
            _check_replaceable(run, name, destination.path)
    return destinations


def _refuse_overlaps(
    run: Run,
    name: str,
    stores: list[Store],
    inputs: dict[str, list[Store]],
    outputs: dict[str, list[Store]],
) -> None:
    for other, taken in {**inputs, **outputs}.items():
        for store in (each for each in taken if any(overlap(each, own) for own in stores)):
            given = {"label": run.label(name), "other": run.label(other), "path": store}
            if other in inputs:
                raise InputError(
                    tr(
                        "{label} would overwrite the input {other}, {path}. Choose another name.",
                        **given,
                    )
                )
            raise InputError(
                tr(
                    "{label} and {other} would both be written to {path}. Give each its own "
                    "file, or its own GeoPackage table.",
                    **given,
                )
            )


def _parse(run: Run, name: str, text: str) -> Destination:
    definition = run.algorithm.parameterDefinition(name)
    table, geometry_column = "", ""
    if definition.type() == "sink":
        value = run.values.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping():
            return Destination(text=text)
        provider, rest = split_provider(text)
        if provider in ("ogr", "spatialite"):
            uri = QgsDataSourceUri(rest)
            text, table, geometry_column = uri.database() or rest, uri.table(), uri.geometryColumn()
        elif provider:
            server_table = table_at(provider, rest) if provider in SERVER_PROVIDERS else None
            return Destination(text=text, provider=provider, server_table=server_table)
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
    if definition.type() != "fileDestination" and path.suffix.lower() in DATABASE_SUFFIXES:
        return replace(_in_database(run, name, path, table), geometry_column=geometry_column)
    if table:
        raise InputError(
            tr("{label}: only a .gpkg or .sqlite file holds named tables.", label=run.label(name))
        )
    return Destination(path)


def _in_database(run: Run, name: str, path: Path, named: str) -> Destination:
    """A table is named after its file, unless that is the name of another kind of thing."""
    is_raster = run.algorithm.parameterDefinition(name).type() == "rasterDestination"
    kind, taken = "raster" if is_raster else "table", names_in(path)
    for table in [named] if named else [path.stem, f"{path.stem}_{name.lower()}"]:
        # GDAL's SQLite driver makes these changes to a name.
        stored = re.sub("['#-]", "_", folded(table)) if path.suffix.lower() == ".sqlite" else table
        if taken.get(folded(stored), kind) == kind:
            return Destination(path, stored, bool(named), is_raster=is_raster)
    raise InputError(
        tr(
            "{database} cannot be written: something other than such a layer has the name "
            "{table}. Choose another for {label}.",
            database=path,
            table=table,
            label=run.label(name),
        )
    )


def _check_replaceable(run: Run, name: str, path: Path) -> None:
    label = run.label(name)
    if namesake(path) is not None:
        raise InputError(
            tr(
                "{label} would overwrite {path}, which is no part of it. Choose another name.",
                label=label,
                path=namesake(path),
            )
        )
    if path.suffix.lower() in _COLLECTION_SUFFIXES and _count_layers(path) > 1:
        raise InputError(
            tr(
                "{label} would delete the other layers or sheets of {path}. Choose another name.",
                label=label,
                path=path,
            )
        )
    for file in filter(is_held_open, filter(Path.exists, files_of(path))):
        layers = ", ".join(f"'{layer}'" for layer in layers_reading(path, run.context))
        if layers:
            raise InputError(
                tr(
                    "{label} cannot replace {path} while QGIS has it open as {layers}. Remove "
                    "that from the project, or choose another name.",
                    label=label,
                    path=path,
                    layers=layers,
                )
            )
        raise InputError(
            tr(
                "{label} cannot replace {path} while a program has it open. Close it there, or "
                "choose another name.",
                label=label,
                path=file,
            )
        )


def _count_layers(path: Path) -> int:
    dataset = try_open(str(path)) if path.exists() else None
    return 0 if dataset is None else dataset.GetLayerCount() + len(dataset.GetSubDatasets())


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
