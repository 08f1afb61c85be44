"""The accuracy of aquifer identification, and the speed of the flow model.

Run it with `faultgrid` importable: `python3 benchmarks/aquifers.py [PART ...]`.
Errors are mean relative errors over the cells off the edge, as medians over the draws.
"""

import argparse
import logging
import time

import numpy as np
from scipy import ndimage

from faultgrid.benchmarks import aquifer_cases as cases
from faultgrid.core.aquifer.aquifer import Aquifer
from faultgrid.core.aquifer.cells import Cells
from faultgrid.core.aquifer.differential import solve
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.core.aquifer.head_maps import head_map
from faultgrid.core.aquifer.identification import METHODS, identify_aquifer
from faultgrid.core.aquifer.survey import checked
from faultgrid.core.base.feedback import LOGGED


def figures(case, method):
    start = time.process_time()
    found = identify_aquifer(case.aquifer, case.survey, method=method)
    seconds = time.process_time() - start
    misses = np.abs(np.log(found.conductivity / case.conductivity)) / found.uncertainty
    constant = np.exp(np.log(case.survey.known_conductivities).mean())
    row = {
        "K": case.error(found.conductivity, case.conductivity),
        "constant K": case.error(constant, case.conductivity),
        "within 2 sd": np.mean(misses[np.isfinite(misses)] < 2),
    }
    if case.porosity is not None:
        row["porosity"] = case.error(found.porosity, case.porosity)
        row["true mean porosity"] = case.error(case.porosity.mean(), case.porosity)
    return {**row, "CPU s": seconds}


def compare(title, draws):
    for method in METHODS:
        rows = [figures(case, method) for case in draws]
        medians = ", ".join(f"{key} {np.median([row[key] for row in rows]):.3f}" for key in rows[0])
        worst = max(row["K"] for row in rows)
        print(f"{title}, {method}, {len(draws)} draws: {medians}; worst K {worst:.3f}", flush=True)


def published():
    compare("9 x 9, exact", [cases.published()])
    compare("9 x 9, all 81 exact heads", [cases.published(dense=True)])
    compare("9 x 9, gamma noise", [cases.published(seed) for seed in range(50)])
    normal = [
        cases.published(seed, lambda r, shape: r.normal(0, 0.02, shape)) for seed in range(20)
    ]
    compare("9 x 9, normal noise of 2 cm", normal)


def thesis(draws=2000):
    """Why the differential system scores as it does on the 9 x 9 aquifer, and how often 0.41."""
    case, dense = cases.published(), cases.published(dense=True)
    cells = case.aquifer.cells
    wells = case.survey.wells
    maps = [head_map(cells, wells, row, LOGGED)(cells.places) for row in case.survey.heads]
    found, truth = (
        np.array([ndimage.laplace(each.reshape(9, 9))[1:-1, 1:-1] for each in heads])
        for heads in (maps, dense.survey.heads)
    )
    error = np.linalg.norm(found - truth, axis=(1, 2)) / np.linalg.norm(truth, axis=(1, 2))
    print(f"Laplacian from the edge and nine exact wells: relative RMS error {error.round(2)}")
    errors = []
    for case in map(cases.published, range(draws)):
        values = solve(checked(case.aquifer, case.survey, LOGGED), True, LOGGED).values
        errors.append(case.error(cells.raster(values[0]), case.conductivity))
    reached = int((np.array(errors) <= 0.41).sum())
    print(f"{reached} of {draws} draws reach 0.41; median {np.median(errors):.2f}")


def valley():
    compare("valley", [cases.valley(seed) for seed in range(10)])
    compare("confined valley", [cases.valley(seed, thickness=25) for seed in range(10)])


def transient():
    compare("transient 50 x 50", [cases.transient(seed) for seed in range(3)])


def flow():
    random, shape = np.random.default_rng(0), (500, 500)
    cells = Cells(np.ones(shape, bool), (0, 10, 0, 5000, 0, -10))
    conductivity = 1e-4 * np.exp(cases.random_field(random, shape, 20))
    boundary, sources = np.full(shape, np.nan), np.zeros(shape)
    boundary[:, 0], sources[100::100, 100::100] = 40, 0.003
    for title, base in (("level", 0), ("uneven", 5 * cases.random_field(random, shape, 30))):
        start = time.process_time()
        result = simulate_flow(Aquifer(cells, base), conductivity, boundary, sources, recharge=3e-9)
        print(
            f"250,000 cells, steady, {title} base: {time.process_time() - start:.1f} CPU s, "
            f"balance error {result.balances[0].discrepancy:.0e}"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (published, thesis, valley, transient, flow)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    logging.getLogger("faultgrid").setLevel(logging.ERROR)
    for name in parser.parse_args().parts:
        parts[name]()
