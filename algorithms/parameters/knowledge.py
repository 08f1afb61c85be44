"""The parameters for what is known besides exact values: control, errors and bounds."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.gridding.samples import ERROR, LOWER, UPPER
from .builders import LINES, POINTS, Parameter, field, flag, layer

#: For each column of the samples, the parameter that names its field.
KNOWLEDGE_FIELDS = {ERROR: "ERROR_FIELD", LOWER: "LOWER_FIELD", UPPER: "UPPER_FIELD"}


def control_parameters() -> list[Parameter]:
    return [
        layer(
            "CONTROL",
            tr("Control"),
            tr(
                "Points or contours of your own that shape the map where samples are lacking. "
                "Where they disagree with a sample, the sample wins. They are not cross-validated."
            ),
            [POINTS, LINES],
        ),
        field(
            "CONTROL_FIELD",
            tr("Control value field"),
            tr("The control's values, in the samples' units. Empty: the geometry's Z."),
            "CONTROL",
        ),
    ]


def breakline_parameters() -> list[Parameter]:
    return [
        layer(
            "BREAKLINES",
            tr("Breaklines"),
            tr(
                "Lines with heights, such as rivers, ridges and the edges of a pit. The surface "
                "follows them, and its slope may break there. Samples that disagree win."
            ),
            [LINES],
        ),
        field(
            "BREAKLINE_FIELD",
            tr("Breakline height field"),
            tr("One height for each whole line, such as a shore's. Empty: each vertex's Z."),
            "BREAKLINES",
        ),
    ]


def error_parameter() -> Parameter:
    return field(
        "ERROR_FIELD",
        tr("Error field"),
        tr(
            "Each sample's standard deviation, in the values' units. The surface may miss a "
            "sample by about that much. 0 or NULL: the sample has no error of its own."
        ),
    )


def bound_parameters() -> list[Parameter]:
    return [
        field(
            "LOWER_FIELD",
            tr("Lower bound field"),
            tr(
                "For samples without a value: the value is at least this, such as the depth at "
                "which a well stopped short. Text such as '> 1200' in the value field says the "
                "same."
            ),
        ),
        field(
            "UPPER_FIELD",
            tr("Upper bound field"),
            tr(
                "For samples without a value: the value is at most this, such as a detection "
                "limit. Text such as '< 0.5' in the value field says the same."
            ),
        ),
        flag(
            "ZERO_EDGE",
            tr("Zero means absent"),
            tr(
                "For a thickness that pinches out. The surface reaches 0 between the samples that "
                "have the unit and those that lack it, and stays there. The edge gets a contour."
            ),
            optional=True,
        ),
    ]
