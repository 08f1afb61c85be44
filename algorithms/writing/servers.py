"""Tables on database servers: which one a URI means, and replacing one in PostgreSQL."""

from __future__ import annotations

import json
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)
from qgis.PyQt import sip

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from . import read_back
from .databases import quoted
from .vectors import Features, fill, with_all_digits

SERVER_PROVIDERS = ("postgres", "mssql", "oracle", "hana")
_WRITABLE_SCHEMAS = (
    "SELECT nspname::text FROM pg_namespace WHERE has_schema_privilege(oid, 'CREATE')"
)
#: Each view, with the schema and name of a table that it reads.
_VIEWS = """
    SELECT DISTINCT ev_class::regclass::text, nspname::text, relname::text
    FROM pg_depend
    JOIN pg_rewrite ON classid = 'pg_rewrite'::regclass AND objid = pg_rewrite.oid
    JOIN pg_class ON refobjid = pg_class.oid
    JOIN pg_namespace ON relnamespace = pg_namespace.oid
"""


class ServerTable(NamedTuple):
    #: What tells the database from every other.
    database: tuple[object, ...]
    schema: str
    name: str

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}".lstrip(".")


def table_at(provider: str, source: str) -> ServerTable:
    """Identify a table. PostgreSQL is asked, since one database has many addresses."""
    uri = QgsDataSourceUri(source)
    if provider != "postgres":
        address = provider, uri.service(), uri.host().lower(), uri.port(), uri.database().lower()
        return ServerTable(address, uri.schema().lower(), uri.table().lower())
    query = "SELECT extract(epoch FROM pg_postmaster_start_time())::text, current_database()::text"
    [[*database, schema]] = _execute(uri, f"{query}, current_schema()::text")
    return ServerTable(tuple(database), uri.schema() or str(schema), uri.table())


def tables_behind(provider: str, source: str) -> set[ServerTable]:
    """Find the tables that a layer reads, which may be through a view or a query."""
    table = table_at(provider, source)
    if provider != "postgres":
        return {table}
    uri = QgsDataSourceUri(source)
    query = uri.table() if uri.table().startswith("(") else f"TABLE {uri.quotedTablename()}"
    [[plan]] = _execute(uri, f"EXPLAIN (VERBOSE, FORMAT JSON) {query}")
    scans = _scans(json.loads(plan) if isinstance(plan, str) else plan)
    return {table, *(ServerTable(table.database, *scan) for scan in scans)}


def _scans(plan: object) -> Iterator[tuple[str, str]]:
    if isinstance(plan, dict):
        if "Relation Name" in plan:
            yield plan["Schema"], plan["Relation Name"]
        plan = list(plan.values())
    if isinstance(plan, list):
        for part in plan:
            yield from _scans(part)


@dataclass
class StagedTable:
    """A table in PostgreSQL that is filled under another name, and then takes that of `target`."""

    source: str
    target: ServerTable

    def __post_init__(self) -> None:
        self._uri = QgsDataSourceUri(self.source)
        self._name = f"faultgrid_{secrets.token_hex(4)}"
        self._schema = quoted(self.target.schema)
        self._exists = False

    def check_writable(self, label: str) -> None:
        schema, name = self.target.schema, self.target.name
        if [schema] not in _execute(self._uri, _WRITABLE_SCHEMAS):
            raise InputError(
                tr(
                    "{label} cannot be written: you may not create tables in {schema}.",
                    label=label,
                    schema=self.target.schema,
                )
            )
        for view in (row[0] for row in _execute(self._uri, _VIEWS) if row[1:] == [schema, name]):
            raise InputError(
                tr(
                    "{label} cannot replace {table}: the view {view} depends on it.",
                    label=label,
                    table=self.target,
                    view=view,
                )
            )

    def write(self, features: Features, label: str, feedback: Feedback) -> None:
        uri, name = QgsDataSourceUri(self._uri), str(self.target)
        uri.setDataSource(self.target.schema, self._name, uri.geometryColumn(), "", uri.keyColumn())
        self._exists = True
        fields = with_all_digits(features.fields)
        exporter = QgsVectorLayerExporter(
            uri.uri(False), "postgres", fields, features.geometry_type, features.crs
        )
        try:
            if exporter.errorMessage():
                error = exporter.errorMessage()
                raise InputError(tr("{label} cannot be written: {error}", label=label, error=error))
            written = fill(exporter, features, label, feedback)
        finally:
            sip.delete(exporter)
        uri.setUseEstimatedMetadata(False)
        options = QgsVectorLayer.LayerOptions(False)
        options.skipCrsValidation = True
        layer = QgsVectorLayer(uri.uri(False), name, "postgres", options)
        read_back.check_count(max(layer.featureCount(), 0), written.count, name)
        if written.extent is not None and uri.geometryColumn():
            read_back.check_extent(layer.extent(), written.extent, name)
            metres = read_back.displacement(layer.crs(), features.crs, written.extent.center())
            read_back.warn_of_displacement(name, metres, features.crs, feedback)

    def replace_target(self) -> None:
        # Statements that are sent together are one transaction.
        _execute(
            self._uri,
            f"DROP TABLE IF EXISTS {self._qualified(self.target.name)}; "
            f"ALTER TABLE {self._qualified(self._name)} RENAME TO {quoted(self.target.name)}",
        )
        self._exists = False

    def discard(self) -> None:
        if self._exists:
            with suppress(InputError):
                _execute(self._uri, f"DROP TABLE IF EXISTS {self._qualified(self._name)}")

    def _qualified(self, name: str) -> str:
        return f"{self._schema}.{quoted(name)}"


def _execute(uri: QgsDataSourceUri, statement: str) -> list[list[Any]]:
    metadata = QgsProviderRegistry.instance().providerMetadata("postgres")
    try:
        return metadata.createConnection(uri.connectionInfo(False), {}).executeSql(statement)
    except QgsProviderConnectionException as error:
        # QGIS quotes the connection, password and all.
        reason = str(error).replace(uri.password(), "***") if uri.password() else str(error)
        raise InputError(
            tr(
                "The database {name} refused: {reason}",
                name=uri.database() or uri.service(),
                reason=reason.strip(),
            )
        ) from None
