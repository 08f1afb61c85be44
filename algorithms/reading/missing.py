"""NODATA, and what every tool does about values that look like codes for 'missing'."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...core.base.arrays import Flags, Floats
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.plausibility import (
    ABSURD,
    MissingCode,
    code_text,
    is_code,
    is_customary,
    missing_codes,
)
from ..run import Run

#: Puts a count before the things that hold the values.
Counting = Callable[[int], str]


@dataclass(frozen=True)
class Missing:
    """The codes that are left out, besides absurd magnitudes."""

    codes: tuple[float, ...] = ()

    @classmethod
    def of(cls, run: Run, name: str = "INPUT") -> Missing:
        """Read NODATA as it applies to the layer parameter `name`."""
        code = run.number("NODATA")
        given = cls(() if code is None else (code,))
        return given if name in ("INPUT", "RASTER") else given.elsewhere

    @property
    def elsewhere(self) -> Missing:
        """For all but the main values: a 0 that marks a missing top is a true rate or distance."""
        return Missing(tuple(filter(is_customary, self.codes)))

    def coded(self, values: Floats) -> Flags:
        flags = np.zeros(values.shape, bool)
        for code in self.codes:
            flags |= is_code(values, code)
        return flags

    def screened(
        self,
        values: Floats,
        origin: str,
        feedback: Feedback,
        points: Floats | None = None,
        counting: Counting = lambda count: counted(count, "feature"),
    ) -> Floats:
        """Return `values` with NaN for what is missing, and warn of what may be."""
        coded = self.coded(values)
        values = np.where(coded, np.nan, values)
        found = missing_codes(values, points)
        missing = self.reported(int(coded.sum()), found, origin, counting, feedback)
        return np.where(missing.coded(values) | (np.abs(values) >= ABSURD), np.nan, values)

    def reported(
        self,
        coded: int,
        found: Sequence[MissingCode],
        origin: str,
        counting: Counting,
        feedback: Feedback,
    ) -> Missing:
        """Log how many values were `coded`, and the codes `found`. Return all that is left out."""
        if coded:
            feedback.info(
                tr(
                    "Took {code} (NODATA) as missing in {origin}: {things}.",
                    code=code_text(self.codes[0]),
                    origin=origin,
                    things=counting(coded),
                )
            )
        absurd = [code for code in found if code.absurd]
        if absurd:
            feedback.warn(
                tr(
                    "Left out {things} whose value in {origin} cannot be a measurement, such as "
                    "{code}. Such codes are missing values, with or without NODATA.",
                    things=counting(sum(code.times for code in absurd)),
                    origin=origin,
                    code=code_text(absurd[0].value),
                )
            )
        for code in found:
            if not code.absurd:
                feedback.warn(self._suspicion(code, origin, counting))
        return Missing((*self.codes, *(code.value for code in absurd if abs(code.value) < ABSURD)))

    def _suspicion(self, code: MissingCode, origin: str, counting: Counting) -> str:
        text = code_text(code.value)
        suspicion = tr(
            "The value {code} in {origin} ({things}) looks like a code for a missing value, but is "
            "used as a measurement.",
            code=text,
            origin=origin,
            things=counting(code.times),
        )
        advice = (
            tr("NODATA takes one value: filter this one out, or make it NoData in the layer.")
            if self.codes
            else tr("To leave it out, set 'Missing value' (NODATA) to {code}.", code=text)
        )
        return f"{suspicion} {advice}"


def field_origin(name: str) -> str:
    """Say where values come from: the field `name`, or Z if it is empty."""
    return tr("field '{name}'", name=name) if name else "Z"
