"""Outputs to a real PostgreSQL with PostGIS, which listens on a private socket only."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from numpy.testing import assert_allclose
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis_support import (
    POINTS,
    UTM,
    Log,
    column,
    estimates_to,
    make_layer,
    opened,
    plane,
    quick,
    quick_refusal,
    run,
    samples,
)

PORT = "5432"  # with no TCP, only a part of the socket's name


class Server:
    def __init__(self, folder):
        self.folder = folder
        programs = Path("/usr/lib/postgresql").glob("*/bin/initdb")
        self._programs = max(programs, key=lambda path: float(path.parts[-3])).parent
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)

    def call(self, program, *arguments):
        command = [self._programs / program, *arguments]
        environment = {"PATH": "/usr/bin:/bin", "PGDATA": f"{self.folder}/data", "LC_ALL": "C"}
        options = {"user": self._user, "cwd": self.folder, "env": environment}
        done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def sql(self, statement):
        return self.call(
            "psql", "-h", self.folder, "-p", PORT, "-U", "gis", "postgres", "-XAtc", statement
        )

    def connection(self, user="gis", host=None):
        return f"dbname='postgres' host='{host or self.folder}' port={PORT} user='{user}'"

    def uri(self, table, **connection):
        return f"{self.connection(**connection)} table={table} (geom)"

    def tables(self):
        return self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'field'").split()


@pytest.fixture(scope="module")
def started():
    # Not under pytest's folder, which other users cannot enter and is too deep for a socket.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        server = Server(folder)
        server.call("initdb", "--auth=trust", "--username=gis", "--encoding=UTF8", "--no-sync")
        options = f"-c listen_addresses= -k {folder} -p {PORT} -c fsync=off"
        server.call("pg_ctl", "start", "--wait", "--log=log", "-o", options)
        try:
            server.sql("CREATE EXTENSION postgis; CREATE USER guest")
            yield server
        finally:
            server.call("pg_ctl", "stop", "--wait", "--mode=immediate")


@pytest.fixture
def server(started):
    rows = ", ".join(f"('SRID=32631;POINT({x} {y})', {plane(x, y)})" for x, y in POINTS)
    started.sql(
        "DROP SCHEMA IF EXISTS field CASCADE; CREATE SCHEMA field; "
        "CREATE TABLE field.wells (id serial PRIMARY KEY, geom geometry(Point, 32631), z float8); "
        f"INSERT INTO field.wells (geom, z) VALUES {rows}"
    )
    return started


def layer_at(uri):
    return opened(QgsVectorLayer(f"key='id' {uri}", "layer", "postgres"))


WELLS, ESTIMATES = '"field"."wells"', '"field"."Estimates"'


@pytest.mark.parametrize("prefix", ["postgres://", "postgis:"])
def test_a_table_is_written_beside_the_input_and_replaced_by_a_rerun(server, prefix):
    log = Log()
    for _ in range(2):
        quick(
            log, INPUT=layer_at(server.uri(WELLS)), **estimates_to(prefix + server.uri(ESTIMATES))
        )
    result = layer_at(server.uri(ESTIMATES))
    assert_allclose(column(result, "estimate"), plane(*POINTS.T))
    assert result.crs().authid() == UTM
    assert sorted(server.tables()) == ["Estimates", "wells"]
    assert "Estimates" not in log.warnings


def test_a_table_without_geometry_is_written(server):
    bins = f'postgres://{server.connection()} table="field"."bins"'
    run("pointstatistics", INPUT=samples(), FIELD="z", BINS=4, OUTPUT_HISTOGRAM=bins)
    assert server.sql("SELECT count(*) FROM field.bins") == "4"


def test_the_table_is_queued_for_loading_under_its_own_name(server, project):
    context = QgsProcessingContext()
    context.setProject(project)
    request = QgsProcessingOutputLayerDefinition(f"postgres://{server.uri(ESTIMATES)}", project)
    tool = QgsApplication.processingRegistry().createAlgorithmById("faultgrid:idw")
    values = {"INPUT": samples(), "FIELD": "z", "OUTPUT_RESIDUALS": request}
    assert tool.run(values, context, Log())[1]
    [source] = context.layersToLoadOnCompletion()
    assert QgsProcessingUtils.mapLayerFromString(source, context).featureCount() == len(POINTS)


@pytest.mark.parametrize("route", ["table", "other address", "view", "query", "ogr"])
def test_an_output_may_not_be_the_table_of_an_input(server, route):
    source, output = layer_at(server.uri(WELLS)), server.uri(WELLS)
    if route == "other address":
        output = server.uri(WELLS, host=f"{server.folder}/data/..")
    elif route == "view":
        server.sql("CREATE VIEW field.deep AS SELECT * FROM field.wells")
        source = layer_at(server.uri('"field"."deep"'))
    elif route == "query":
        source = layer_at(server.uri('"(SELECT * FROM field.wells)"'))
    elif route == "ogr":
        source = opened(f"PG:{server.connection()}|layername=field.wells")
    before = server.sql("TABLE field.wells")
    message = quick_refusal(INPUT=source, **estimates_to(f"postgres://{output}"))
    assert "overwrite the input" in message
    assert server.sql("TABLE field.wells") == before


def test_a_table_without_a_schema_is_in_the_current_one(server):
    server.sql("CREATE TABLE public.tops AS TABLE field.wells")
    source, output = layer_at(server.uri('"public"."tops"')), server.uri('"tops"')
    message = quick_refusal(INPUT=source, **estimates_to(f"postgres://{output}"))
    assert "overwrite the input" in message


def test_what_the_server_would_refuse_is_refused_before_the_fit(server):
    log, as_guest = Log(), server.uri(ESTIMATES, user="guest")
    assert "may not create" in quick_refusal(log, **estimates_to(f"postgres://{as_guest}"))
    server.sql("CREATE VIEW field.deep AS SELECT * FROM field.wells")
    outputs = estimates_to(f"postgres://{server.uri(WELLS)}")
    assert "field.deep depends on it" in quick_refusal(log, **outputs)
    outputs["OUTPUT_RESIDUALS"] = outputs["OUTPUT_POINTS"]
    assert "would both be written" in quick_refusal(log, **outputs)
    assert log.percentages == []


def test_rows_that_the_server_rejects_leave_the_old_table_and_are_saved(server, tmp_path):
    rows = [("Point (1 1)", 7), ("Point (2 2)", 7)]
    outputs = {
        "TARGETS": make_layer("Point", rows, ["id:integer"]),
        "OUTPUT_POINTS": f"postgres://key='id' {server.uri(WELLS)}",
        "OUTPUT": str(tmp_path / "top.tif"),
    }
    before = server.sql("TABLE field.wells")
    assert "could not be put in place" in quick_refusal(**outputs)
    assert server.sql("TABLE field.wells") == before
    assert server.tables() == ["wells"]
    [kept] = tmp_path.glob("faultgrid-unsaved-*/OUTPUT_POINTS/*.gpkg")
    assert column(kept, "id") == [7, 7]
