"""The files and tables that a layer reads, which no output may replace."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Union

from osgeo import gdal
from qgis.core import (
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ...core.base.errors import InputError
from ...host.gdal_calls import try_open
from ..run import Run
from . import databases, servers
from .servers import ServerTable
from .sidecars import files_of, same_file


class FilePart(NamedTuple):
    path: Path
    #: One table of a database file, in lower case. None stands for the whole file, and "" for
    #: whichever layer the file's name alone is taken to mean.
    table: str | None = None

    def __str__(self) -> str:
        return f"{self.path} ({self.table})" if self.table else str(self.path)


Store = Union[FilePart, ServerTable]


def overlap(first: Store, second: Store) -> bool:
    if not (isinstance(first, FilePart) and isinstance(second, FilePart)):
        return first == second
    shares_table = first.table is None or second.table is None or first.table == second.table
    return shares_table and same_file(first.path, second.path)


def input_stores(run: Run, *, on_servers: bool) -> dict[str, list[Store]]:
    """Find what each input reads. Servers are asked only if `on_servers`."""
    finder = _Finder(run.context, on_servers)
    stores = {name: list(finder.of_layer(layer)) for name, layer in run.input_layers().items()}
    for definition in run.algorithm.parameterDefinitions():
        if definition.type() == "file" and run.is_set(definition.name()):
            stores[definition.name()] = [FilePart(Path(run.text(definition.name())))]
    return stores


def layers_reading(path: Path, context: QgsProcessingContext) -> list[str]:
    """Name the project's layers that read `path`."""
    layers = context.project().mapLayers().values() if context.project() else ()
    finder, file = _Finder(context, on_servers=False), FilePart(path)
    return sorted(
        layer.name()
        for layer in layers
        if any(overlap(file, store) for store in finder.of_layer(layer))
    )


class _Finder(NamedTuple):
    context: QgsProcessingContext
    on_servers: bool

    def of_layer(self, layer: QgsMapLayer, seen: frozenset[str] = frozenset()) -> Iterator[Store]:
        yield from self._of_source(layer.providerType(), layer.source())
        if not isinstance(layer, QgsVectorLayer):
            return
        # Those of a virtual layer, and those that are joined.
        others = {each.layerId() for each in layer.dependencies()}
        others |= {join.joinLayerId() for join in layer.vectorJoins()}
        project = layer.project() or self.context.project()
        for other in map(project.mapLayer, others - seen) if project else ():
            if other is not None:
                yield from self.of_layer(other, seen | others)

    def _of_source(self, provider: str, source: str) -> Iterator[Store]:
        if provider == "virtual":
            definition = QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(source.encode()))
            for embedded in definition.sourceLayers():
                if not embedded.isReferenced():
                    yield from self._of_source(embedded.provider(), embedded.source())
        elif provider in servers.SERVER_PROVIDERS:
            if self.on_servers:
                yield from servers.tables_behind(provider, source)
        elif provider == "ogr" and source.startswith("PG:"):
            if self.on_servers:
                yield from _of_ogr_connection(source)
        else:
            parts = QgsProviderRegistry.instance().decodeUri(provider, source)
            if parts.get("path"):
                yield from _of_file(Path(parts["path"]), parts, is_raster=provider == "gdal")


def _of_ogr_connection(source: str) -> set[ServerTable]:
    connection, _, options = source.removeprefix("PG:").partition("|layername=")
    schema, _, table = options.partition("|")[0].partition("(")[0].rpartition(".")
    uri = QgsDataSourceUri(connection)
    uri.setDataSource(schema, table, "")
    with suppress(InputError):
        return servers.tables_behind("postgres", uri.uri(False))
    return set()


def _of_file(path: Path, parts: dict[str, object], *, is_raster: bool) -> Iterator[FilePart]:
    layers = databases.layers_in(path)
    if layers:
        if not parts.get("layerName"):
            yield FilePart(path, "")
        name = parts.get("layerName") or _default_layer(path, parts, layers, is_raster)
        yield from _of_database(path, f"{name} {parts.get('subset') or ''}")
    elif path.is_dir():
        yield from map(FilePart, files_of(path / f"{parts.get('layerName')}.shp"))
    else:
        yield from _with_sources(path, set(), lists_files=is_raster)


def _default_layer(
    path: Path, parts: dict[str, object], layers: dict[str, str], is_raster: bool
) -> str:
    if is_raster:
        return " ".join(name for name, kind in layers.items() if kind == "raster")
    database, index = try_open(str(path), gdal.OF_VECTOR), parts.get("layerId")
    layer = database and database.GetLayer(index if isinstance(index, int) else 0)
    return " ".join(layers) if layer is None else layer.GetName()


def _of_database(path: Path, text: str) -> Iterator[FilePart]:
    tables = databases.tables_behind(path, text) or databases.layers_in(path)
    return (FilePart(path, table) for table in tables)


def _with_sources(path: Path, seen: set[Path], *, lists_files: bool = False) -> Iterator[FilePart]:
    """Yield a file, its sidecars and, if it is virtual, those of all that lies behind it."""
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    yield from (FilePart(file) for file in files_of(path) if file.exists())
    is_virtual = path.suffix.lower() == ".vrt"
    # Opening a vector file may read all of it.
    dataset = try_open(str(path)) if is_virtual or lists_files else None
    for source in map(_path_in, (dataset and dataset.GetFileList()) or ()):
        if is_virtual and databases.layers_in(source):
            yield from _of_database(source, path.read_text("utf-8", "replace"))
        else:
            yield from _with_sources(source, seen)


def _path_in(name: str) -> Path:
    """Take the file out of such names as CSV:wells.txt and NETCDF:"top.nc":depth."""
    parts = QgsProviderRegistry.instance().decodeUri("gdal", name.removeprefix("CSV:"))
    return Path(parts.get("path") or name)
