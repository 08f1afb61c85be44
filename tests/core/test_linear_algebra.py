"""The products and solves that go round numpy, against exact arithmetic on whole numbers."""

import sys
import threading

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from faultgrid.core import RBFFA, Kriging, MapData
from faultgrid.core.base import linear_algebra
from faultgrid.core.base.linear_algebra import product, solve


def impose_slow_numpy(monkeypatch):
    monkeypatch.setattr(linear_algebra, "NUMPY_MULTIPLIES_FAST", False)
    monkeypatch.setattr(linear_algebra, "NUMPY_SOLVES_FAST", False)


@pytest.fixture
def routines(monkeypatch):
    """Impose a slow numpy, and list the routines of scipy that are called."""
    impose_slow_numpy(monkeypatch)
    called, find = [], linear_algebra._routine
    monkeypatch.setattr(
        linear_algebra, "_routine", lambda *key: called.append(key[0]) or find(*key)
    )
    return called


def whole_numbers(*shape):
    return np.random.default_rng(sum(shape)).integers(-9, 10, shape).astype(float)


def exact(left, right):
    return left.astype(np.int64) @ right.astype(np.int64)


def unaligned(array):
    moved = np.ndarray(array.shape, float, bytearray(array.nbytes + 1), offset=1)
    moved[...] = array
    return moved


LAYOUTS = {
    "rows": lambda array: array,
    "columns": lambda array: np.ascontiguousarray(array.swapaxes(-1, -2)).swapaxes(-1, -2),
    "window": lambda array: np.concatenate([array, array], axis=-1)[..., : array.shape[-1]],
    "every other": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "backwards": lambda array: np.flip(np.flip(array).copy()),
    "stack backwards": lambda array: array[::-1],
    "one row repeated": lambda array: np.broadcast_to(array[..., :1, :], array.shape),
    "unaligned": unaligned,
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "shapes",
    [
        [(70, 31), (31, 45)],
        [(200, 1), (1, 150)],
        [(9, 48, 4), (9, 4, 44)],
        [(9, 20, 30), (30, 11)],
        [(20, 30), (9, 30, 11)],
        [(3, 1, 20, 30), (4, 30, 11)],
    ],
)
def test_matrices_are_multiplied_however_they_lie_in_memory(routines, shapes, layout):
    for other in LAYOUTS.values():
        left, right = LAYOUTS[layout](whole_numbers(*shapes[0])), other(whole_numbers(*shapes[1]))
        assert np.array_equal(product(left, right), exact(left, right))
    assert routines == ["dgemm"] * len(LAYOUTS)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_matrix_times_its_transpose_takes_half_the_work(routines, layout):
    matrix = LAYOUTS[layout](whole_numbers(60, 37))
    assert np.array_equal(product(matrix, matrix.T), exact(matrix, matrix.T))
    assert np.array_equal(product(matrix.T, matrix), exact(matrix.T, matrix))
    assert routines == ["dsyrk"] * 2


@pytest.mark.parametrize(
    "shapes",
    [
        [(300, 90), (90,)],
        [(90,), (90, 300)],
        [(30_000,), (30_000,)],
        [(7, 60, 90), (90,)],
        [(90,), (7, 90, 60)],
        [(7, 60, 90), (7, 90, 1)],
        [(7, 1, 90), (90, 60)],
        [(5000, 2, 3), (5000, 3, 2)],
        [(0, 40, 50), (0, 50, 60)],
        [(0, 40, 50), (50, 60)],
        [(400, 0), (0, 600)],
        [(0, 400), (400, 600)],
    ],
)
def test_vectors_tiny_matrices_and_empty_arrays(routines, shapes):
    left, right = (whole_numbers(*shape) for shape in shapes)
    assert np.array_equal(product(left, right), exact(left, right))


@pytest.mark.parametrize("kind", [np.float32, np.int64, complex, ">f8"])
def test_other_types_are_left_to_numpy(routines, kind):
    left, right = whole_numbers(70, 31), whole_numbers(31, 45)
    assert np.array_equal(product(left.astype(kind), right), exact(left, right))
    assert routines == []


@pytest.mark.parametrize("shapes", [[(70, 31), (32, 45)], [(3, 70, 31), (4, 31, 45)]])
def test_shapes_that_do_not_match_never_reach_blas(routines, shapes):
    with pytest.raises(ValueError, match="mismatch"):
        product(*(whole_numbers(*shape) for shape in shapes))
    assert routines == []


@pytest.mark.parametrize("columns", [1, 25])
def test_stacked_systems_are_solved_and_left_as_they_were(routines, columns):
    matrices, truth = whole_numbers(6, 40, 40), whole_numbers(6, 40, columns)
    sides = exact(matrices, truth).astype(float)
    assert solve(matrices, sides) == pytest.approx(truth, abs=1e-9)
    assert routines == ["dgesv"]
    assert np.array_equal(sides, exact(matrices, truth))
    matrices[4, 7] = 0
    with pytest.raises(np.linalg.LinAlgError):
        solve(matrices, sides)


def test_other_threads_run_during_a_large_product(monkeypatch):
    impose_slow_numpy(monkeypatch)
    left, right, steps = whole_numbers(500, 500), whole_numbers(500, 501), []
    go = threading.Event()
    other = threading.Thread(target=lambda: go.wait() and steps.append("other"))
    before = sys.getswitchinterval()
    # The lock now changes hands only when it is released.
    sys.setswitchinterval(100)
    try:
        other.start()
        go.set()
        for _ in range(200):
            if not steps:
                product(left, right)
        steps.append("product")
    finally:
        sys.setswitchinterval(before)
        other.join()
    assert steps == ["other", "product"]


@pytest.mark.parametrize(
    "method", [RBFFA(), Kriging(), Kriging(neighbours=36)], ids=["rbffa", "kriging", "nearest"]
)
def test_a_map_is_the_same_with_either_blas(monkeypatch, method):
    points, targets = np.random.default_rng(1).random((2, 150, 2))
    values = cdist(points, [(0.3, 0.4)])[:, 0] + (points[:, 0] > 0.5)
    data = MapData(points, values, faults=[[(0.5, -1), (0.5, 2)]])
    surface = method.fit(data)
    usual = surface(targets)
    impose_slow_numpy(monkeypatch)
    assert surface.method.fit(data)(targets) == pytest.approx(usual, abs=1e-5)
