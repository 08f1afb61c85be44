"""`autogrid` beside gstat's automatically fitted ordinary kriging, on held-out samples.

    python3 benchmarks/autogrid.py DATA_FOLDER

It needs R with gstat (Debian: r-cran-gstat).
"""

from __future__ import annotations

import logging
import sys
from pathlib import Path

from kriging import accuracy

from faultgrid.core import AutoGrid

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    accuracy(Path(sys.argv[1]), AutoGrid)
