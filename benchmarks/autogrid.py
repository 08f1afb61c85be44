"""`autogrid` beside gstat's automatically fitted ordinary kriging, on held-out samples.

    python3 benchmarks/autogrid.py DATA_FOLDER

It needs R with gstat (Debian: r-cran-gstat).
"""

from __future__ import annotations

import logging
import sys
from pathlib import Path

import numpy as np
from kriging import gstat_estimates, held_out_cases

from faultgrid.core import AutoGrid, MapData


def main(folder: Path) -> None:
    print("| data | gstat | autogrid | ratio |\n|---|---|---|---|")
    ratios = []
    for name, splits in held_out_cases(folder):
        truth = np.concatenate([split[3] for split in splits])
        theirs = np.concatenate(gstat_estimates(splits))
        ours = np.concatenate([AutoGrid().fit(MapData(*split[:2]))(split[2]) for split in splits])
        # Where gstat's fit or system fails it gives no estimate; those places count for neither.
        scored = np.isfinite(theirs)
        peer, own = (np.sqrt(np.mean((each - truth)[scored] ** 2)) for each in (theirs, ours))
        ratios.append(own / peer)
        print(f"| {name} | {peer:.4g} | {own:.4g} | {own / peer:.2f} |", flush=True)
    mean, median, worst = np.mean(ratios), np.median(ratios), max(ratios)
    print(f"\nRatio: mean {mean:.2f}, median {median:.2f}, worst {worst:.2f}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(Path(sys.argv[1]))
