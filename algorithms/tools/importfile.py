"""faultgrid:importfile, the files of other mapping programs as layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterCrs,
    QgsProcessingParameterFile,
)

from ...core.base.errors import InputError
from ...core.base.feedback import Stage, counted
from ...core.base.language import tr
from ...core.formats.grids import NodeGrid
from ...core.formats.layer import Layer, point_layer
from ...core.formats.options import DECIMAL_MARKS, FORMAT_CHOICES, GEOMETRY_CHOICES, ReadOptions
from ...core.formats.reading import read_file
from ...ui.styles.surfaces import SURFACE
from ..base import Tool
from ..parameters.builders import (
    Parameter,
    advanced,
    choice,
    explained,
    layer_output,
    number,
    raster_output,
    text,
)
from ..reading.crs import Crs
from ..run import Run
from ..writing.imported import as_raster, layer_features
from ..writing.outputs import Outputs
from ..writing.vectors import geometry_from_wkb


class ImportFileTool(Tool):
    tool_id = "importfile"
    title = tr("Import a file")
    summary = tr("Reads Surfer, ZMAP+, IRAP/RMS, Petrel, seismic and plain text files as layers.")
    explanation = (
        tr(
            "Choose the file, and its CRS if you know it. The format, separator, decimal mark and "
            "coordinate columns are found from the content, and the log says what was found."
        ),
        tr(
            "Points come from plain tables, GSLIB, Geosoft XYZ, IRAP/RMS, Petrel and ZMAP+ files, "
            "and from the horizons of Charisma, Kingdom, OpendTect and OpenWorks. Faults and "
            "contours come from Surfer BLN, ZMAP+, CPS-3, IRAP/RMS and Charisma files, and from "
            "tables. Surfer, ZMAP+, CPS-3, GSLIB and IRAP grids become rasters."
        ),
        tr("UNAMSI's MATLAB files (.mat, with the variables S and Y) become points."),
        tr(
            "Where a file can be read in two ways, the message names the line, and the advanced "
            "parameter that settles it."
        ),
    )
    keywords = (
        "import",
        "surfer",
        "bln",
        "grd",
        "zmap",
        "irap",
        "rms",
        "gslib",
        "petrel",
        "xyz",
        "cps-3",
        "geosoft",
        "charisma",
        "kingdom",
        "opendtect",
        "openworks",
        "matlab",
        "unamsi",
    )

    def parameters(self) -> list[Parameter]:
        return [
            explained(
                QgsProcessingParameterFile("INPUT", tr("File")),
                tr("The file to read. It is recognised by its content, whatever its extension."),
            ),
            explained(
                QgsProcessingParameterCrs("CRS", tr("CRS of the file"), optional=True),
                tr("Given to the result; nothing is reprojected. Empty: the result has no CRS."),
            ),
            choice(
                "GEOMETRY",
                tr("Geometry"),
                tr(
                    "auto: lines if the file marks traces, and otherwise points. points: a "
                    "feature for every row. lines: one for every trace. polygons: the same, "
                    "closed, as a mask needs. In a WKT column, the kind of geometry to keep."
                ),
                GEOMETRY_CHOICES,
            ),
            *advanced(*_column_parameters(), *_spelling_parameters()),
            layer_output(
                "OUTPUT",
                tr("Imported features"),
                tr(
                    "The points, lines or polygons, with the file's columns as fields. For a "
                    "grid, its nodes, with x, y and z; these are left out if this is a temporary "
                    "layer and the raster is asked for too."
                ),
                QgsProcessing.SourceType.TypeVectorAnyGeometry,
                ticked=True,
            ),
            raster_output(
                "OUTPUT_RASTER",
                tr("Imported grid"),
                tr("For a grid file only: a raster with a pixel centred on each node."),
                ticked=True,
            ),
        ]

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        path = Path(self.parameterAsFile(run.values, "INPUT", run.context))
        crs = self.parameterAsCrs(run.values, "CRS", run.context)
        names = [each.name() for each in (*_column_parameters(), *_spelling_parameters())]
        options = ReadOptions(**run.settings("GEOMETRY", *names))
        contents = read_file(path, options, Stage(run.log, 0, 0.4))
        if isinstance(contents, NodeGrid):
            _write_grid(run, outputs, contents, crs)
        else:
            _write_layer(run, outputs, contents, crs)
        return {}


def _column_parameters() -> list[Parameter]:
    return [
        text(
            "X_COLUMN",
            tr("X column"),
            tr(
                "Its name, or its number from 1. Empty: the one named x, easting, longitude or "
                "the like; without a header, the first numbers that are not ids or line numbers."
            ),
        ),
        text("Y_COLUMN", tr("Y column"), tr("The same for y, northing or latitude.")),
        text(
            "Z_COLUMN",
            tr("Z column"),
            tr(
                "The column that becomes the geometry's Z. Empty: the one named z; without a "
                "header, the one after y, or after line and trace numbers. In a GSLIB grid, the "
                "variable to read."
            ),
        ),
        text(
            "LINE_COLUMN",
            tr("Line column"),
            tr(
                "Joins the rows into lines, with a new one wherever this column changes. Empty: "
                "one named POLY_ID, segment_id, fault or the like; if GEOMETRY asks for lines, "
                "also an id, or empty lines between the traces."
            ),
        ),
    ]


def _spelling_parameters() -> list[Parameter]:
    return [
        choice(
            "DECIMAL_MARK",
            tr("Decimal mark"),
            tr("Settles whether 1,234 and 1.234 in a table are decimals or thousands."),
            list(DECIMAL_MARKS),
        ),
        number(
            "NODATA",
            tr("Missing value"),
            tr("A number that stands for no value, such as -999, besides those of the format."),
            minimum=-1e300,
            maximum=1e300,
        ),
        text(
            "ENCODING",
            tr("Encoding"),
            tr(
                "Such as windows-1251 or shift_jis. Empty: Unicode if the file is that, and "
                "otherwise windows-1252, with a warning."
            ),
        ),
        choice(
            "FORMAT",
            tr("Format"),
            tr("Overrules the recognition, for the formats that can be taken for one another."),
            FORMAT_CHOICES,
        ),
    ]


def _is_temporary(run: Run, name: str) -> bool:
    value = run.values[name]
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink.staticValue()
    return value == QgsProcessing.TEMPORARY_OUTPUT or str(value).startswith("memory:")


def _write_layer(run: Run, outputs: Outputs, layer: Layer, crs: Crs) -> None:
    if "OUTPUT" not in outputs:
        raise InputError(
            tr(
                "The file is {format}, not a grid. Ask for {label}.",
                format=layer.description,
                label=run.label("OUTPUT"),
            )
        )
    run.log.info(
        tr(
            "Read the file as {format}: {features} of type {geometry}.",
            format=layer.description,
            features=counted(len(layer.geometries), "feature"),
            geometry=layer.geometry_type,
        )
    )
    if layer.says_degrees and not crs.isValid():
        run.log.warn(
            tr("The columns are longitude and latitude. Set CRS, for distances to be true.")
        )
    _check_degrees(crs, geometry_from_wkb(layer.geometries[0]).vertexAt(0).y())
    outputs.write_features("OUTPUT", layer_features(layer, crs, Stage(run.log, 0.4, 1)))


def _write_grid(run: Run, outputs: Outputs, grid: NodeGrid, crs: Crs) -> None:
    rows, columns = grid.values.shape
    run.log.info(
        tr(
            "Read the file as {format} of {columns:,} x {rows:,} nodes.",
            format=grid.description,
            columns=columns,
            rows=rows,
        )
    )
    _check_degrees(crs, grid.transform[3] + grid.transform[5] / 2)
    if "OUTPUT_RASTER" in outputs:
        raster = as_raster(grid, crs, outputs.path("OUTPUT_RASTER"))
        outputs.write_bands("OUTPUT_RASTER", raster, SURFACE)
    # The dialog starts with both outputs ticked, and a point on every pixel would hide the grid.
    if "OUTPUT" in outputs and not ("OUTPUT_RASTER" in outputs and _is_temporary(run, "OUTPUT")):
        nodes = grid.nodes()
        layer = point_layer(grid.description, nodes, dict(zip("xyz", nodes.T)))
        outputs.write_features("OUTPUT", layer_features(layer, crs, Stage(run.log, 0.5, 1)))


def _check_degrees(crs: Crs, y: float) -> None:
    # Not 90, since a few systems count in grads.
    if crs.isGeographic() and abs(y) > 100:
        raise InputError(
            tr(
                "The CRS is longitude and latitude, but the file has a y of {y:.10g}. Choose the "
                "projected CRS that the file is in.",
                y=y,
            )
        )
