"""The accuracy of rbffa and kriging with default settings, on the data that people have.

    python3 benchmarks/defaults.py DATA_FOLDER [--only PART ...] [--draws N] [--alone]

It needs GDAL's Python bindings. Unless it runs `--alone`, it also needs the rivals: gstlearn from
PyPI, and R with gstat (Debian: r-cran-gstat).
"""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

import even_samples
import numpy as np
import rivals
import trials
from even_samples import rms

from faultgrid.core import RBFFA, FaultNetwork, Kriging, MapData, Preparation

METHODS = (RBFFA(), Kriging())
#: The draws with lower seeds were used to set the priors.
FIRST_SEED = 100


def fitted(method, trial):
    data = MapData(trial.points, trial.values, faults=trial.faults)
    return method.fit(data, Preparation(gap_fill="nodata"))


def row(*cells):
    texts = (f"{cell:#.3g}".rstrip(".") if isinstance(cell, float) else cell for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def heading(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")


def scored(estimates, trial):
    """Return the errors, less those of the places in fault polygons, which have no estimate."""
    errors = estimates - trial.truth
    return errors[np.isfinite(errors)]


def wells(options):
    heading(
        "horizon", "wells", "gstlearn", "`rbffa`", "`kriging`", "held by `rbffa`", "by `kriging`"
    )
    seeds = range(FIRST_SEED, FIRST_SEED + options.draws)
    for count in (20, 40):
        for name, draws in trials.wells(options.folder, count, seeds):
            errors, held = zip(*(_from_wells(method, draws) for method in METHODS))
            rival = np.nan if options.alone else np.mean([_gstlearn(trial) for trial in draws])
            row(name, str(count), rival, *errors, *(f"{share:.1%}" for share in held))


def _from_wells(method, draws):
    """Return the mean RMS error, and the share of the truth within the 95% intervals."""
    errors, held = [], []
    for trial in draws:
        surface = fitted(method, trial)
        if surface.has_variance:
            estimates, variances = surface.with_variance(trial.places).T
        else:
            estimates, variances = surface(trial.places), np.zeros(len(trial.places))
        errors.append(rms(scored(estimates, trial)))
        inside = np.abs(estimates - trial.truth) <= 1.96 * np.sqrt(variances)
        held.append(inside[np.isfinite(estimates)].mean())
    return np.mean(errors), np.mean(held)


def _gstlearn(trial):
    lines = FaultNetwork.build(trial.faults, around=trial.points).faults
    return rms(scored(rivals.gstlearn(trial, lines), trial))


def beside_rivals(sets, alone):
    heading("data", "IDW", "triangles", "gstat", "`rbffa`", "`kriging`")
    for name, splits in sets:
        estimates = [
            [rivals.inverse_distance(trial) for trial in splits],
            [rivals.triangles(trial) for trial in splits],
            [np.nan * trial.truth for trial in splits] if alone else rivals.gstat(splits),
            *([fitted(method, trial)(trial.places) for trial in splits] for method in METHODS),
        ]
        truth = np.concatenate([trial.truth for trial in splits])
        errors = [rms(np.concatenate(each) - truth) for each in estimates]
        row(name, *("failed" if np.isnan(error) else error for error in errors))


def stretches(options):
    beside_rivals(trials.stretches(options.folder), options.alone)


def patterns(options):
    beside_rivals(trials.patterns(range(FIRST_SEED, FIRST_SEED + 3)), options.alone)


def main():
    even = (even_samples.published, even_samples.reek, even_samples.dense, even_samples.planes)
    parts = {part.__name__: part for part in (wells, stretches, patterns, *even)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--alone", action="store_true", help="leave out gstlearn and gstat")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in options.only:
        parts[name](options)
        print(flush=True)


if __name__ == "__main__":
    main()
