"""Matrix products and stacked solves that stay fast when numpy's BLAS is slow or missing.

On Linux QGIS links GSL, whose plain C loops have the names of BLAS's C routines, and the loader
binds numpy to them. OSGeo4W has shipped a numpy with no BLAS at all. scipy has a good one in both
cases. `scipy.linalg.blas` would hold the interpreter's lock, so the routines that scipy exports
for Cython are called through ctypes, which releases it.
"""

from __future__ import annotations

import ctypes
import functools
import sys
from collections import deque
from collections.abc import Callable, Iterable
from itertools import count, repeat

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Floats

#: Multiplications below which a plain loop is done before BLAS could be called: for a whole
#: product, and for each matrix of a stack.
_LEAST_WORK = 20_000
_LEAST_WORK_EACH = 1_200
#: Below this many multiplications, handing the interpreter's lock over takes longer than the call.
_LEAST_WORK_UNLOCKED = 30_000
#: The unknowns from which a call to LAPACK for each system beats numpy's own translation of it.
_LEAST_UNKNOWNS = 32
#: With the low bytes first, a BLAS with 32-bit integers reads and writes these correctly too.
_Integer = ctypes.c_int64 if sys.byteorder == "little" else ctypes.c_int32
_ONE, _ZERO = (ctypes.byref(ctypes.c_double(number)) for number in (1, 0))


def _numpy_is_built_with(library: str) -> bool:
    """Tell whether numpy's build found "blas" or "lapack". Before 1.26 it recorded that apart."""
    record = vars(np.__config__)
    if "CONFIG" in record:
        return bool(record["CONFIG"].get("Build Dependencies", {}).get(library, {}).get("found"))
    return bool(record.get(f"{library}_opt_info") or record.get(f"{library}_ilp64_opt_info"))


def _numpy_is_shadowed() -> bool:
    """Tell whether the loader finds another library's product before that of numpy's own BLAS."""
    if sys.platform in ("win32", "darwin"):
        return False  # these bind each name to the library that it was linked against
    names = ("numpy._core._multiarray_umath", "numpy.core._multiarray_umath")
    paths = (getattr(sys.modules.get(name), "__file__", None) or "" for name in names)
    own = next((path for path in paths if path.endswith(".so")), None)
    found = [getattr(ctypes.CDLL(path), "cblas_dgemm", None) for path in (None, own)]
    addresses = {ctypes.cast(each, ctypes.c_void_p).value for each in found if each is not None}
    return len(addresses) > 1


NUMPY_MULTIPLIES_FAST = _numpy_is_built_with("blas") and not _numpy_is_shadowed()
#: GSL has none of the Fortran names, which are those that numpy.linalg calls.
NUMPY_SOLVES_FAST = _numpy_is_built_with("lapack")


def product(left: Floats, right: Floats) -> Floats:
    """Return `left @ right`, for vectors, matrices or stacks of matrices.

    >>> product(np.array([[1.0, 2], [3, 4]]), np.array([1.0, -1])).tolist()
    [-1.0, -1.0]
    """
    if NUMPY_MULTIPLIES_FAST or not left.dtype == right.dtype == np.float64:
        return left @ right
    rows, inner = (1, *left.shape)[-2:]
    depth, columns = (*right.shape, 1) if right.ndim == 1 else right.shape[-2:]
    if inner != depth or max(left.size * columns, right.size * rows) < _LEAST_WORK:
        return left @ right
    # A product with a vector waits for memory, and einsum's own loops keep up with that.
    if right.ndim == 1:
        return np.einsum("...k,k->...", left, right)
    if left.ndim == 1:
        return np.einsum("k,...kj->...j", left, right)
    if rows == 1 or columns == 1:
        return np.einsum("...ik,...kj->...ij", left, right)
    if rows * inner * columns < _LEAST_WORK_EACH:
        return left @ right
    if turned(left).__array_interface__ == right.__array_interface__:
        return _times_own_transpose(left)
    return _matrix_products(left, right)


def solve(matrices: Floats, sides: Floats) -> Floats:
    """Solve a stack of square systems, each for the columns of its matrix in the stack `sides`.

    Raises `numpy.linalg.LinAlgError` if one is singular.
    """
    systems, size, columns = sides.shape
    is_plain = matrices.shape == (systems, size, size) and sides.size > 0
    if NUMPY_SOLVES_FAST or size < _LEAST_UNKNOWNS or not is_plain:
        return np.asarray(np.linalg.solve(matrices, sides), dtype=float)
    # LAPACK works in place, and by columns.
    factors, solutions = (
        np.array(each.transpose(0, 2, 1), dtype=np.float64, order="C") for each in (matrices, sides)
    )
    pivots, failures = (_Integer * size)(), np.zeros(systems, _Integer)
    order, width = integers(size, columns)
    call_for_each(
        "dgesv",
        size * size * (size // 3 + columns),
        [order, width, factors, order, pivots, solutions, order, failures],
    )
    if failures.any():
        raise np.linalg.LinAlgError("Singular matrix")
    return solutions.transpose(0, 2, 1)


def invert_definite(matrices: Floats, sides: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the inverses of a stack of positive definite matrices, which is overwritten.

    Also returns the logarithms of the determinants, and the solutions for a row of `sides` each,
    which are more exact than the inverses would give. Raises `numpy.linalg.LinAlgError` if a matrix
    has no Cholesky factor.
    """
    factors, solutions = np.ascontiguousarray(matrices, float), np.array(sides, float, order="C")
    size, failures = factors.shape[1], np.zeros(len(factors), _Integer)
    order, one = integers(size, 1)
    call_for_each("dpotrf", size**3, [b"L", order, factors, order, failures])
    if failures.any():
        raise np.linalg.LinAlgError("A matrix is not positive definite.")
    # Of a strided view, numpy 1.24's logarithm rounds by where the result happens to be put.
    determinants = 2 * np.log(diagonals(factors).copy()).sum(axis=1)
    call_for_each("dpotrs", 0, [b"L", order, one, factors, order, solutions, order, failures])
    call_for_each("dpotri", size**3, [b"L", order, factors, order, failures])
    return np.where(np.tri(size, dtype=bool), turned(factors), factors), determinants, solutions


def turned(matrices: Floats) -> Floats:
    """Return a view of a matrix, or of each of a stack, transposed."""
    return np.swapaxes(matrices, -1, -2)


def diagonals(matrices: Floats) -> Floats:
    """Return a view, which may be written to, of the diagonal of a matrix or of each of a stack."""
    return np.einsum("...ii->...i", matrices)


def _matrix_products(left: Floats, right: Floats) -> Floats:
    (rows, inner), columns = left.shape[-2:], right.shape[-1]
    stack = left.shape[:-2]
    if stack != right.shape[:-2]:
        stack = np.broadcast_shapes(stack, right.shape[:-2])
        left, right = (np.broadcast_to(each, stack + each.shape[-2:]) for each in (left, right))
    result = np.empty((*stack, rows, columns))
    # BLAS goes by columns, so it sees each matrix transposed, and is asked for (AB)ᵀ = BᵀAᵀ.
    (a, turn_a, step_a), (b, turn_b, step_b) = _operand(left), _operand(right)
    m, n, k, lda, ldb = integers(rows, columns, inner, step_a, step_b)
    out = result.reshape(-1, rows, columns)
    arguments = [turn_b, turn_a, n, m, k, _ONE, b, ldb, a, lda, _ZERO, out, n]
    call_for_each("dgemm", rows * inner * columns, arguments)
    return result


def _times_own_transpose(matrices: Floats) -> Floats:
    """Work out one triangle and mirror it, which is half the work and exactly symmetric."""
    size, inner = matrices.shape[-2:]
    a, turn, step = _operand(matrices)
    n, k, lda = integers(size, inner, step)
    triangle = np.zeros((len(a), size, size))
    arguments = [b"L", b"T" if turn == b"N" else b"N", n, k, _ONE, a, lda, _ZERO, triangle, n]
    call_for_each("dsyrk", size * size * inner // 2, arguments)
    full = triangle + turned(triangle)
    diagonals(full)[...] = diagonals(triangle)
    return full.reshape(*matrices.shape[:-1], size)


def _operand(matrices: Floats) -> tuple[Floats, bytes, int]:
    """Return a stack that BLAS can read, whether it is transposed, and its leading dimension."""
    rows, columns = matrices.shape[-2:]
    stack = matrices.reshape(-1, rows, columns)
    _, down, across = stack.strides
    if stack.flags.aligned:
        if across == stack.itemsize and down >= columns * across and down % across == 0:
            return stack, b"N", down // across
        if down == stack.itemsize and across >= rows * down and across % down == 0:
            return stack, b"T", across // down
    return stack.copy(), b"N", columns


def integers(*numbers: int) -> list[object]:
    """Return whole numbers as arguments for `call_for_each`."""
    return [ctypes.byref(_Integer(number)) for number in numbers]


def call_for_each(name: str, work: int, arguments: list[object]) -> None:
    """Call a routine once for each entry of the arrays among `arguments`, which are as long."""
    columns: list[Iterable[object]] = []
    for each in arguments:
        if isinstance(each, np.ndarray):
            calls = len(each)
            columns.append(map(ctypes.c_void_p, count(each.ctypes.data, each.strides[0])))
        else:
            columns.append(repeat(each))
    columns[0] = repeat(arguments[0], calls)
    # The loop runs in C, at half the cost of a for statement.
    deque(map(_routine(name, work >= _LEAST_WORK_UNLOCKED), *columns), maxlen=0)


@functools.cache
def _routine(name: str, unlocked: bool) -> Callable[..., None]:
    """Find one of scipy's routines. All its arguments are pointers."""
    capsule = {**cython_blas.__pyx_capi__, **cython_lapack.__pyx_capi__}[name]
    # Prototypes of our own, since the functions of `ctypes.pythonapi` are shared with all of QGIS.
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    signature = get_name(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    address = get_pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, signature)
    return (ctypes.CFUNCTYPE if unlocked else ctypes.PYFUNCTYPE)(None)(address)
