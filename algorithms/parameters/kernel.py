"""Parameters that the kernel methods share."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.kernel.drift import DRIFT_CHOICES
from .builders import Parameter, choice, distance, number


def azimuth_parameter(label: str, help_text: str) -> Parameter:
    return number("AZIMUTH", label, help_text, minimum=-360, maximum=360, decimals=2)


def anisotropy_parameters(*, chosen_when_empty: bool = False) -> list[Parameter]:
    azimuth = [tr("The direction in which values change least, in degrees clockwise from north.")]
    ratio = [
        tr(
            "The range across that direction over the range along it: above 0, and 1 for no "
            "anisotropy."
        )
    ]
    if chosen_when_empty:
        azimuth += [tr("Empty: chosen from the data.")]
        ratio += [tr("Below 1 it needs an azimuth."), tr("Empty: chosen from the data.")]
    return [
        azimuth_parameter(tr("Anisotropy azimuth"), " ".join(azimuth)),
        number("RATIO", tr("Anisotropy ratio"), " ".join(ratio), minimum=0, maximum=1, decimals=4),
    ]


def drift_parameters() -> list[Parameter]:
    return [
        choice(
            "DRIFT",
            tr("Drift"),
            tr(
                "The regional trend, which is fitted with the surface. auto: the one that the "
                "kernel needs. known_mean: none is fitted, and the mean below stands for it."
            ),
            DRIFT_CHOICES,
        ),
        mean_parameter(),
    ]


def mean_parameter() -> Parameter:
    help_text = tr("For the known_mean drift. With the log transform, the mean of the logarithm.")
    return number("MEAN", tr("Known mean"), help_text)


def zone_parameter() -> Parameter:
    return distance(
        "ZONE_WIDTH",
        tr("Fault zone width"),
        tr(
            "The width over which the step at a fault is spread; 0 keeps it sharp. Empty: sharp, "
            "unless the samples beside the faults show a gradual step."
        ),
    )
