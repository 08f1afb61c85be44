import doctest
import importlib
import pkgutil

import faultgrid.core


def test_the_examples_in_the_cores_docstrings_run():
    names = [
        found.name for found in pkgutil.walk_packages(faultgrid.core.__path__, "faultgrid.core.")
    ]
    results = {
        name: doctest.testmod(importlib.import_module(name)) for name in ["faultgrid.core", *names]
    }
    assert sum(result.attempted for result in results.values()) > 0
    assert [name for name, result in results.items() if result.failed] == []
