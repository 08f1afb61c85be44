"""numpy beside GSL, loaded in the order in which the QGIS programs load them."""

import ctypes.util
import os
import subprocess
import sys

SCRIPT = """
import importlib.util, sys
import numpy as np

spec = importlib.util.spec_from_file_location("binding", sys.argv[1])
binding = importlib.util.module_from_spec(spec)
spec.loader.exec_module(binding)
matrix = np.arange(10_000.0).reshape(100, 100) % 7
truth = np.einsum("ij,jk->ik", matrix, matrix)

entries = binding.misbound_entries()
binding.bind(entries)
print(len(entries), len(binding.misbound_entries()), np.array_equal(matrix @ matrix, truth))
binding.restore(entries)
print(binding.misbound_entries() == entries)
"""


def outcome(root, **environment):
    command = [sys.executable, "-c", SCRIPT, root / "plugin" / "blas_binding.py"]
    done = subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_numpy_gets_its_own_blas_back_until_the_plugin_is_unloaded(pytestconfig):
    gsl = ctypes.util.find_library("gslcblas")
    assert outcome(pytestconfig.rootpath, LD_PRELOAD=gsl) == ["6", "0", "True", "True"]


def test_nothing_is_touched_without_gsl(pytestconfig):
    assert outcome(pytestconfig.rootpath) == ["0", "0", "True", "True"]
