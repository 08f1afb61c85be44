"""How often the breaks of a profile are found, and how well each method then fits it.

python benchmarks/profiles.py [--draws N] [--noise SHARE]
"""

from __future__ import annotations

import argparse

import numpy as np
from profile_cases import BROKEN, SMOOTH, ProfileCase

from faultgrid.core.profiles.profile import METHODS, fit_profile

COUNT = 100


def success(case: ProfileCase, seed: int, noise: float) -> tuple[bool, bool, bool]:
    """Tell whether the kinds are right, and each break in the right gap and within two spacings."""
    found = fit_profile(*case.draw(COUNT, seed, noise), "cubic").breaks
    if [each.kind for each in found] != [kind for kind, _ in case.breaks]:
        return False, False, False
    pairs = [(each, at) for each, (_, at) in zip(found, case.breaks)]
    near = [abs(each.distance - at) <= 2 * (case.end - case.start) / COUNT for each, at in pairs]
    in_gap = [each.between[0] <= at <= each.between[1] for each, at in pairs]
    return True, all(np.logical_or(near, in_gap)), all(near)


def median_error(case: ProfileCase, method: str, noise: float, detect: bool = True) -> float:
    """Return the RMS error, but for the gaps that hold a jump: no sample tells where it lies."""
    errors = []
    for seed in range(9):
        profile = fit_profile(*case.draw(COUNT, seed, noise), method, find_breaks=detect)
        x = np.linspace(*profile.distances[[0, -1]], 2000)
        jumps = [at for kind, at in case.breaks if kind == "jump"]
        x = x[~np.isin(*(np.searchsorted(profile.distances, at) for at in (x, jumps)))]
        errors.append(np.sqrt(np.mean((profile(x) - case.truth(x)) ** 2)))
    return float(np.median(errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--noise", type=float, default=0.0, help="as a share of the range")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.draws)
    print("function: right kinds and no others, and in the right gap or near, and near")
    for case in (*BROKEN, *SMOOTH):
        rates = np.mean([success(case, seed, options.noise) for seed in seeds], axis=0)
        print(f"{case.name}: {', '.join(f'{rate:.1%}' for rate in rates)}", flush=True)
    print("function: RMS error of a spline without breaks,", ", ".join(METHODS[1:]))
    for case in BROKEN:
        errors = [median_error(case, method, options.noise) for method in METHODS[1:]]
        errors.insert(0, median_error(case, "cubic", options.noise, detect=False))
        print(f"{case.name}: {', '.join(f'{error:.2g}' for error in errors)}", flush=True)
