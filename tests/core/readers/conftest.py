"""These tests run beside current numpy only: their readers would replace QGIS's own."""

from importlib.util import find_spec

collect_ignore_glob = ["test_*.py"] if find_spec("qgis") else []
