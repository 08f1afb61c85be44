"""Fit the variogram that kriging uses."""

from __future__ import annotations

from dataclasses import replace

from ..feedback import Feedback
from .given import Given
from .likelihood import fit_likelihood
from .placed import Placed
from .study import Study


def fit_for_kriging(study: Study, given: Given, feedback: Feedback) -> Placed:
    model = "matern" if given.model == "auto" else given.model
    return fit_likelihood(study, replace(given, model=model), feedback)
