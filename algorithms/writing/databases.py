"""Replacing tables in a GeoPackage or SpatiaLite file, and leaving its others as they are."""

from __future__ import annotations

import re
import secrets
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from osgeo import gdal, ogr

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...host.gdal_calls import gdal_errors
from . import read_back
from .raster_formats import create_and_fill

DATABASE_SUFFIXES = (".gpkg", ".sqlite")
_BOOKKEEPING = re.compile("gpkg_|rtree_|sqlite_|geometry_columns$|spatial_ref_sys$")
#: For each table in which a GeoPackage registers a raster: how to strike one out, and to rename it.
_RASTER_REGISTERS = {
    "gpkg_2d_gridded_tile_ancillary": (
        "DELETE FROM gpkg_2d_gridded_tile_ancillary WHERE lower(tpudt_name) = lower(?)",
        "UPDATE gpkg_2d_gridded_tile_ancillary SET tpudt_name = ? WHERE tpudt_name = ?",
    ),
    "gpkg_2d_gridded_coverage_ancillary": (
        "DELETE FROM gpkg_2d_gridded_coverage_ancillary "
        "WHERE lower(tile_matrix_set_name) = lower(?)",
        "UPDATE gpkg_2d_gridded_coverage_ancillary SET tile_matrix_set_name = ? "
        "WHERE tile_matrix_set_name = ?",
    ),
    "gpkg_tile_matrix": (
        "DELETE FROM gpkg_tile_matrix WHERE lower(table_name) = lower(?)",
        "UPDATE gpkg_tile_matrix SET table_name = ? WHERE table_name = ?",
    ),
    "gpkg_tile_matrix_set": (
        "DELETE FROM gpkg_tile_matrix_set WHERE lower(table_name) = lower(?)",
        "UPDATE gpkg_tile_matrix_set SET table_name = ? WHERE table_name = ?",
    ),
    "gpkg_extensions": (
        "DELETE FROM gpkg_extensions WHERE lower(table_name) = lower(?)",
        "UPDATE gpkg_extensions SET table_name = ? WHERE table_name = ?",
    ),
    "gpkg_metadata_reference": (
        "DELETE FROM gpkg_metadata_reference WHERE lower(table_name) = lower(?)",
        "UPDATE gpkg_metadata_reference SET table_name = ? WHERE table_name = ?",
    ),
    "gpkg_contents": (
        "DELETE FROM gpkg_contents WHERE lower(table_name) = lower(?)",
        "UPDATE gpkg_contents SET table_name = ? WHERE table_name = ?",
    ),
}


def names_in(path: Path) -> dict[str, str]:
    """Give each name in a database, in lower case, its kind: raster, table, view or index."""
    if path.suffix.lower() not in DATABASE_SUFFIXES or not path.is_file():
        return {}
    with _connected(path) as database:
        try:
            query = "SELECT lower(name), type FROM sqlite_master WHERE type != 'trigger'"
            kinds = dict(database.execute(query).fetchall())
        except sqlite3.DatabaseError as error:
            if "not a database" in str(error):
                return {}
            raise
        if "gpkg_tile_matrix_set" in kinds:
            query = "SELECT lower(table_name), 'raster' FROM gpkg_tile_matrix_set"
            kinds.update(database.execute(query).fetchall())
    return {name: kind for name, kind in kinds.items() if not _BOOKKEEPING.match(name)}


def layers_in(path: Path) -> dict[str, str]:
    return {name: kind for name, kind in names_in(path).items() if kind != "index"}


def folded(name: str) -> str:
    """Lower the case as SQLite does, which is in ASCII only."""
    return name.encode().lower().decode()


def tables_behind(path: Path, text: str) -> set[str]:
    """Find the layers that `text`, such as a query, names, and those that their views name."""
    with _connected(path) as database:
        query = "SELECT lower(name), sql FROM sqlite_master WHERE type = 'view'"
        views = dict(database.execute(query).fetchall())
    unnamed, found, texts = set(layers_in(path)), set(), [text]
    while texts:
        text = folded(texts.pop())
        named = {name for name in unnamed if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)}
        unnamed -= named
        found |= named
        texts += [views[name] for name in named if name in views]
    return found


def put_tables(
    path: Path, vectors: Mapping[str, Path], rasters: Mapping[str, Path], feedback: Feedback
) -> None:
    """Copy each file's one layer into the database, and read it back before the old one goes."""
    with ExitStack() as undo:
        staged = {table: f"faultgrid_{secrets.token_hex(4)}" for table in rasters}
        for table, source in rasters.items():
            undo.callback(_discard_raster, path, staged[table])
            _add_raster(path, staged[table], source, feedback)
        if vectors:
            _put_vectors(path, vectors)
        if rasters:
            with _transaction(path) as database:
                for table in rasters:
                    _drop_raster(database, table)
                    _rename_raster(database, staged[table], table)
        undo.pop_all()


def _failure(path: Path) -> str:
    return tr("{database} cannot be written", database=path)


def _put_vectors(path: Path, sources: Mapping[str, Path]) -> None:
    target = None
    try:
        with gdal_errors(_failure(path)):
            target = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
            target.StartTransaction()
        try:
            for table, source in sources.items():
                with gdal_errors(_failure(path)):
                    count = _copy_layer(source, target, table)
                with gdal_errors(_failure(path)):
                    read_back.check_layer(target.GetLayerByName(table), count, path.name)
            with gdal_errors(_failure(path)):
                target.CommitTransaction()
        except BaseException:
            with suppress(InputError), gdal_errors(_failure(path)):
                target.RollbackTransaction()
            raise
    finally:
        with suppress(InputError), gdal_errors(_failure(path)):
            del target


def _copy_layer(source: Path, target: gdal.Dataset, table: str) -> int:
    """GDAL's own ways to copy a layer commit as they go. Return the count of features."""
    dataset = gdal.OpenEx(str(source), gdal.OF_VECTOR)
    original = dataset.GetLayer(0)
    options = ["OVERWRITE=YES", f"FID={original.GetFIDColumn()}"]
    if original.GetGeometryColumn():
        options.append(f"GEOMETRY_NAME={original.GetGeometryColumn()}")
    copy = target.CreateLayer(table, original.GetSpatialRef(), original.GetGeomType(), options)
    for field in original.schema:
        copy.CreateField(field)
    definition = copy.GetLayerDefn()
    in_order = list(range(definition.GetFieldCount()))
    for feature in original:
        row = ogr.Feature(definition)
        row.SetFromWithMap(feature, 1, in_order)
        # After a failure SQLite may have rolled back, and would keep whatever followed.
        if copy.CreateFeature(row) != ogr.OGRERR_NONE:
            raise RuntimeError(table)
    return original.GetFeatureCount()


def _add_raster(path: Path, table: str, source: Path, feedback: Feedback) -> None:
    with gdal_errors(_failure(path)):
        reference = gdal.Open(str(source)).GetSpatialRef()
        crs_wkt = "" if reference is None else reference.ExportToWkt(["FORMAT=WKT2_2018"])
    options = "APPEND_SUBDATASET=YES", f"RASTER_TABLE={table}"
    create_and_fill(source, path, crs_wkt, feedback, options)
    read_back.check_copy(f'GPKG:"{path}":{table}', source, feedback)


def _discard_raster(path: Path, table: str) -> None:
    with suppress(InputError), _transaction(path) as database:
        _drop_raster(database, table)


def _drop_raster(database: sqlite3.Connection, table: str) -> None:
    for statement, _ in _registers(database):
        database.execute(statement, [table])
    database.execute(f"DROP TABLE IF EXISTS {quoted(table)}")


def _rename_raster(database: sqlite3.Connection, old: str, new: str) -> None:
    """GDAL can do this only from 3.10, and not in the transaction that drops the old raster."""
    query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = database.execute(query, [old]).fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quoted(name)}")
    database.execute(f"ALTER TABLE {quoted(old)} RENAME TO {quoted(new)}")
    for _, statement in triggers:
        # The triggers have the table's name in identifiers and in texts.
        renamed = statement.replace(f'"{old}', quoted(new)[:-1])
        database.execute(renamed.replace(old, new.replace("'", "''")))
    for _, statement in _registers(database):
        database.execute(statement, [new, old])
    statement = "UPDATE OR IGNORE gpkg_contents SET identifier = ? WHERE identifier = ?"
    database.execute(statement, [new, old])


def _registers(database: sqlite3.Connection) -> list[tuple[str, str]]:
    present = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    return [statements for name, statements in _RASTER_REGISTERS.items() if name in present]


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            yield database
    except sqlite3.Error as error:
        raise InputError(f"{_failure(path)}: {error}") from None


@contextmanager
def _transaction(path: Path) -> Iterator[sqlite3.Connection]:
    with _connected(path) as database:
        # Otherwise a rename checks the other tables' triggers, which call GDAL's functions.
        database.execute("PRAGMA legacy_alter_table = ON")
        database.execute("BEGIN IMMEDIATE")
        yield database
        database.execute("COMMIT")
