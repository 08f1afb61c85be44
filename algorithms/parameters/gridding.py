"""The parameters that every gridding tool has."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterDistance, QgsProcessingParameterExtent

from ...core.base.language import tr
from ...core.gridding.cross_validation import SCHEMES, CrossValidation
from ...core.gridding.map_data import BLANKS, TRANSFORMS, Preparation
from ...core.gridding.merging import DUPLICATE_RULES
from ..run import Run
from .builders import (
    LINES,
    POINTS,
    Parameter,
    advanced,
    choice,
    distance,
    explained,
    field,
    html_report,
    integer,
    layer,
    layer_output,
    mask_parameter,
    nodata_parameter,
    number,
    raster_output,
)


def sample_parameters() -> list[Parameter]:
    return [
        layer(
            "INPUT",
            tr("Samples"),
            tr("Points such as well tops, or lines such as digitised contours."),
            [POINTS, LINES],
            optional=False,
        ),
        field(
            "FIELD",
            tr("Value field"),
            tr(
                "The field to grid: numbers, or text with a decimal point or comma. Text such as "
                "'< 0.5' is a bound. Empty: the geometry's Z."
            ),
        ),
    ]


def record_parameters() -> list[Parameter]:
    """What a tool that has `sample_parameters` folds away."""
    return [
        nodata_parameter(),
        field(
            "NAME_FIELD",
            tr("Name field"),
            tr(
                "Names the samples in warnings, the report and any residuals, such as by their "
                "wells. Empty: they go by their feature ids and positions."
            ),
        ),
    ]


def area_parameters() -> list[Parameter]:
    pixel_size = QgsProcessingParameterDistance(
        "PIXEL_SIZE", tr("Pixel size"), None, "INPUT", True, 0
    )
    pixel_size.setMetadata({"widget_wrapper": {"decimals": 8}})
    return [
        explained(
            pixel_size,
            tr(
                "The side of a pixel, in the units of the samples' CRS. Empty: a round size that "
                "puts 500 to 1,000 pixels on the long side."
            ),
        ),
        explained(
            QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
            tr(
                "The area of the raster, which grows east and south to whole pixels. Samples "
                "outside it still count. Empty: the extent of the mask, or else of the samples "
                "or their outline."
            ),
        ),
        _blank_parameter(),
        mask_parameter(
            tr("Polygons outside which the raster is NoData. Samples outside them still count.")
        ),
        *advanced(
            layer(
                "TARGETS",
                tr("Points to estimate at"),
                tr(
                    "Points, such as planned wells, at which to read the fitted surface itself. "
                    "The extent, pixel size, mask and outline do not affect them."
                ),
                [POINTS],
            )
        ),
    ]


def _blank_parameter() -> Parameter:
    parameter = choice(
        "BLANK",
        tr("Blank outside"),
        tr(
            "Where the rasters and contours end. near_samples: at a smooth outline of the samples, "
            "with a margin. hull: at their convex hull. none: they fill the extent. The dialog "
            "starts with near_samples; a script that does not set it gets none."
        ),
        BLANKS,
        optional=True,
    )
    parameter.setGuiDefaultValueOverride("near_samples")
    # A saved model that lacks a mandatory parameter is invalid, even if that has a default.
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


def preparation_settings() -> list[Parameter]:
    return [
        *record_parameters(),
        distance(
            "MAX_DISTANCE",
            tr("Blank beyond"),
            tr(
                "Places further than this from every sample get no value, and no contours. "
                "Empty: no limit."
            ),
        ),
        choice(
            "DUPLICATES",
            tr("Merge coincident samples by"),
            tr(
                "The value that stands for samples at one place. Samples on opposite sides of a "
                "fault are never merged."
            ),
            DUPLICATE_RULES,
        ),
        distance(
            "MERGE_DISTANCE",
            tr("Merge distance"),
            tr("Samples closer than this count as one place. Empty: chosen from the data."),
        ),
        distance(
            "LINE_SPACING",
            tr("Spacing of samples along lines"),
            tr("Input lines are turned into samples this far apart. Empty: chosen from the data."),
        ),
        choice(
            "TRANSFORM",
            tr("Transform"),
            tr(
                "log grids the logarithm and converts back, which keeps a skewed, positive "
                "quantity positive."
            ),
            TRANSFORMS,
        ),
        number(
            "MINIMUM", tr("Minimum"), tr("Lower estimates are raised to this. Empty: no limit.")
        ),
        number(
            "MAXIMUM", tr("Maximum"), tr("Higher estimates are lowered to this. Empty: no limit.")
        ),
    ]


def read_preparation(run: Run) -> Preparation:
    """Read the settings that the tool has and the user gave. The others keep their defaults."""
    samples = ("DUPLICATES", "MERGE_DISTANCE", "LINE_SPACING", "TRANSFORM")
    faults = ("SNAP_DISTANCE", "FAULT_POLYGONS", "GAP_FILL")
    surface = ("MINIMUM", "MAXIMUM", "MAX_DISTANCE", "BLANK", "ZERO_EDGE")
    return Preparation(**run.settings(*samples, *faults, *surface))


def validation_parameters() -> list[Parameter]:
    return [
        choice(
            "VALIDATION",
            tr("Cross-validation"),
            tr(
                "How samples are held out to measure the error. auto: the map's error, by "
                "leave-one-out for evenly spread samples, and as distance_matched for tracks, "
                "clusters and contours. k_fold: random folds. blocks: large square blocks, the "
                "hardest test. distance_matched: samples as far from the others as the map's "
                "pixels are, weighted by the ground that they stand for."
            ),
            SCHEMES,
        ),
        integer(
            "FOLDS",
            tr("Folds"),
            tr("The number of folds for k_fold, blocks and distance_matched."),
            minimum=2,
            default=CrossValidation.folds,
        ),
        layer_output(
            "OUTPUT_RESIDUALS",
            tr("Cross-validation residuals"),
            tr(
                "A point for each sample that was held out, with the fields 'observed', "
                "'predicted' and 'residual', which is observed minus predicted, and with a name "
                "field its 'name'."
            ),
            POINTS,
        ),
    ]


def surface_output() -> Parameter:
    return raster_output(
        "OUTPUT",
        tr("Surface"),
        tr(
            "The raster, in the samples' CRS. The extension sets the format: .tif, .asc, .grd "
            "(Surfer), .nc, .zmap and others. Skip it if you need only the other outputs."
        ),
        ticked=True,
    )


def variance_output() -> Parameter:
    return raster_output(
        "OUTPUT_VARIANCE",
        tr("Variance"),
        tr("A raster of the estimate's variance, in the square of the values' units."),
    )


def points_output() -> Parameter:
    return layer_output(
        "OUTPUT_POINTS",
        tr("Estimates at points"),
        tr(
            "The points to estimate at, copied in order with the field 'estimate' added, and "
            "'variance' where the method gives one."
        ),
        POINTS,
    )


def report_output() -> Parameter:
    return html_report(
        tr(
            "One HTML page with the settings chosen, the samples used and skipped, and how well "
            "each sample is predicted from the others."
        ),
        ticked=True,
    )
