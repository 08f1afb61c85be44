"""numpy beside GSL, loaded in the order in which the QGIS programs load them."""

import ctypes.util
import os
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np
from core.base import linear_algebra

left, right = np.arange(20_000).reshape(2, 100, 100) % 7
is_right = np.array_equal(linear_algebra.product(left * 1.0, right * 1.0), left @ right)
calls_scipy = linear_algebra._routine.cache_info().misses > 0
print(is_right, calls_scipy, linear_algebra.NUMPY_SOLVES_FAST)
"""


@pytest.mark.parametrize("with_gsl", [True, False])
def test_products_go_round_numpy_only_when_gsl_shadows_its_blas(pytestconfig, with_gsl):
    preloaded = ctypes.util.find_library("gslcblas") if with_gsl else ""
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT],
        cwd=pytestconfig.rootpath,
        env={**os.environ, "LD_PRELOAD": preloaded},
        text=True,
    )
    assert printed.split() == ["True", str(with_gsl), "True"]
