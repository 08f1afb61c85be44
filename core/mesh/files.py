"""Mesh files, written a layer at a time in the format that their extension names."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import Cancelled, InputError
from ..base.feedback import LOGGED, Feedback, checkpoint
from ..base.language import tr
from ..base.ragged import spans
from .layered import LayeredMesh

_VTK_HEXAHEDRON = 12
#: Six such numbers fit in Eclipse's 132 characters.
_NUMBER, _NUMBERS_PER_LINE = "%.13g", 6
_LINES_AT_ONCE = 20_000
_TITLE = "FaultGrid layered mesh"


def write_mesh(mesh: LayeredMesh, path: str | Path, feedback: Feedback = LOGGED) -> None:
    """Write a mesh to a file.

    Parameters
    ----------
    mesh : LayeredMesh
        What `layered_mesh` returned.
    path : str or Path
        Its extension names the format: .vtu or .vtk (VTK), .dat (Tecplot) or .grdecl (Eclipse,
        which holds depths: the elevations negated).
    feedback : Feedback, optional
        Takes progress and messages, and may cancel, which removes the file.
    """
    path = Path(path)
    pieces, bytes_per_cell = MESH_FORMATS[mesh_extension(path)]
    expected, done = bytes_per_cell * mesh.active.size * (mesh.layers + 1), 0
    try:
        with path.open("wb") as file:
            for piece in pieces(mesh):
                file.write(piece)
                done += len(piece)
                checkpoint(feedback, min(done / expected, 1))
    except Cancelled:
        path.unlink()
        raise


def mesh_extension(path: Path) -> str:
    extension = path.suffix[1:].lower()
    if extension not in MESH_FORMATS:
        raise InputError(
            tr(
                "A mesh cannot be a .{extension} file. Use one of: {known}.",
                extension=extension,
                known=", ".join(MESH_FORMATS),
            )
        )
    return extension


class _Hexahedra:
    """The active cells as an unstructured grid, with only the points that they use."""

    def __init__(self, mesh: LayeredMesh) -> None:
        self._mesh = mesh
        quads, is_used = mesh.vertices[mesh.active], np.zeros(len(mesh.top), bool)
        is_used[quads] = True
        self._used, numbers = np.flatnonzero(is_used), is_used.cumsum() - 1
        self._quads = numbers[quads][:, :: -1 if mesh.plan.clockwise else 1]
        self.point_count = len(self._used) * (mesh.layers + 1)

    def points(self) -> Iterator[Floats]:
        mesh = self._mesh
        places = mesh.plan.nodes.reshape(-1, 2)[mesh.nodes[self._used]]
        for index in range(mesh.layers + 1):
            yield np.column_stack([places, mesh.level(index)[self._used]])

    def cells(self) -> Iterator[Indices]:
        """Yield each layer's cells: the lower face, anticlockwise from above, then the upper."""
        for layer in range(self._mesh.layers):
            upper = self._quads + layer * len(self._used)
            yield np.hstack([upper + len(self._used), upper])

    def each_layer(self, values: Indices | int) -> Iterator[Indices]:
        return (np.broadcast_to(values, len(self._quads)) for _ in range(self._mesh.layers))

    def indices(self) -> dict[str, Iterator[Indices]]:
        j, i = np.argwhere(self._mesh.active).T + 1
        layers = (np.full(len(i), layer + 1) for layer in range(self._mesh.layers))
        return {"i": self.each_layer(i), "j": self.each_layer(j), "layer": layers}


def _binary(arrays: Iterable[np.ndarray], kind: str) -> Iterator[bytes]:
    for array in arrays:
        yield from (
            array[rows].astype(kind).tobytes() for rows in spans(len(array), _LINES_AT_ONCE)
        )


def _text(
    arrays: Iterable[np.ndarray], form: str = _NUMBER, per_line: int = _NUMBERS_PER_LINE
) -> Iterator[bytes]:
    for array in arrays:
        flat = array.ravel()
        for span in spans(len(flat), per_line * _LINES_AT_ONCE):
            values = tuple(flat[span].tolist())
            lines, rest = divmod(len(values), per_line)
            layout = (" ".join([form] * per_line) + "\n") * lines
            yield ((layout + " ".join([form] * rest) + "\n" * bool(rest)) % values).encode()


def _vtk(mesh: LayeredMesh) -> Iterator[bytes]:
    grid, count = _Hexahedra(mesh), mesh.cell_count
    yield f"# vtk DataFile Version 3.0\n{_TITLE}\nBINARY\nDATASET UNSTRUCTURED_GRID\n".encode()
    yield f"POINTS {grid.point_count} double\n".encode()
    yield from _binary(grid.points(), ">f8")
    yield f"\nCELLS {count} {9 * count}\n".encode()
    yield from _binary((np.insert(cells, 0, 8, axis=1) for cells in grid.cells()), ">i4")
    yield f"\nCELL_TYPES {count}\n".encode()
    yield from _binary(grid.each_layer(_VTK_HEXAHEDRON), ">i4")
    yield f"\nCELL_DATA {count}\nFIELD indices 3\n".encode()
    for name, values in grid.indices().items():
        yield f"{name} 1 {count} int\n".encode()
        yield from _binary(values, ">i4")
        yield b"\n"


def _vtu(mesh: LayeredMesh) -> Iterator[bytes]:
    grid, count = _Hexahedra(mesh), mesh.cell_count
    per_layer = count // mesh.layers
    ends = (8 * np.arange(first + 1, first + per_layer + 1) for first in range(0, count, per_layer))
    sections: dict[str, list[tuple[str, str, int, Iterable[np.ndarray]]]] = {
        "Points": [("Points", "Float64", 3 * grid.point_count, grid.points())],
        "Cells": [
            ("connectivity", "Int32", 8 * count, grid.cells()),
            ("offsets", "Int32", count, ends),
            ("types", "UInt8", count, grid.each_layer(_VTK_HEXAHEDRON)),
        ],
        "CellData": [(name, "Int32", count, values) for name, values in grid.indices().items()],
    }
    yield (
        '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" '
        'byte_order="LittleEndian" header_type="UInt64">\n<UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{grid.point_count}" NumberOfCells="{count}">\n'
    ).encode()
    for section, arrays in sections.items():
        yield f"<{section}>\n".encode()
        for name, kind, size, values in arrays:
            width = ' NumberOfComponents="3"' * (section == "Points")
            yield f'<DataArray Name="{name}" type="{kind}"{width} format="binary">'.encode()
            stored = np.dtype(kind.lower()).newbyteorder("<")
            header = (size * stored.itemsize).to_bytes(8, "little")
            yield from _base64(chain([header], _binary(values, stored.str)))
            yield b"</DataArray>\n"
        yield f"</{section}>\n".encode()
    yield b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"


def _base64(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Encode pieces as one run, which has padding at its end only."""
    rest = b""
    for piece in pieces:
        joined = rest + piece
        whole = len(joined) - len(joined) % 3
        yield b64encode(joined[:whole])
        rest = joined[whole:]
    yield b64encode(rest)


def _tecplot(mesh: LayeredMesh) -> Iterator[bytes]:
    yield f'TITLE = "{_TITLE}"\n'.encode()
    yield from _tecplot_bricks(mesh) if mesh.is_split else _tecplot_ordered(mesh)


def _tecplot_ordered(mesh: LayeredMesh) -> Iterator[bytes]:
    rows, columns = mesh.plan.shape
    yield (
        'VARIABLES = "X", "Y", "Z", "ACTIVE"\n'
        f"ZONE I={columns + 1}, J={rows + 1}, K={mesh.layers + 1}, DATAPACKING=BLOCK, "
        "VARLOCATION=([4]=CELLCENTERED)\n"
    ).encode()
    for axis in range(2):
        yield from _text(repeat(mesh.plan.nodes[..., axis], mesh.layers + 1))
    by_node = mesh.nodes.argsort()
    # From the base up, so that I, J and K are right-handed.
    yield from _text(mesh.level(index)[by_node] for index in range(mesh.layers, -1, -1))
    yield from _text(repeat(mesh.active, mesh.layers), "%d", 40)


def _tecplot_bricks(mesh: LayeredMesh) -> Iterator[bytes]:
    """An ordered zone shares its nodes, so only finite elements can hold an offset."""
    grid = _Hexahedra(mesh)
    yield (
        'VARIABLES = "X", "Y", "Z"\n'
        f"ZONE NODES={grid.point_count}, ELEMENTS={mesh.cell_count}, DATAPACKING=BLOCK, "
        "ZONETYPE=FEBRICK\n"
    ).encode()
    for axis in range(3):
        yield from _text(points[:, axis] for points in grid.points())
    yield from _text((cells + 1 for cells in grid.cells()), "%d", 8)


def _grdecl(mesh: LayeredMesh) -> Iterator[bytes]:
    rows, columns = mesh.plan.shape
    yield f"-- {_TITLE}\n\nSPECGRID\n{columns} {rows} {mesh.layers} 1 F /\n\nCOORD\n".encode()
    places = mesh.plan.nodes.reshape(-1, 2)
    highest, lowest = (np.full(len(places), 0 - z) for z in (mesh.top.max(), mesh.base.min()))
    yield from _text([np.column_stack([places, highest, places, lowest])])
    yield b"/\n\nZCORN\n"
    # From slowest to fastest: j, near or far, i, left or right.
    corners = mesh.vertices[..., [[0, 1], [3, 2]]].transpose(0, 2, 1, 3)
    for index in range(mesh.layers + 1):
        depths = 0 - mesh.level(index)[corners]  # unlike negation, this never gives -0
        yield from _text(repeat(depths, 2 if 0 < index < mesh.layers else 1))
    yield b"/\n\nACTNUM\n"
    yield from _text(repeat(mesh.active, mesh.layers), "%d", 40)
    yield b"/\n"


#: Each format's writer, and roughly its bytes per cell, for the progress bar.
MESH_FORMATS = {
    "vtu": (_vtu, 100),
    "vtk": (_vtk, 75),
    "dat": (_tecplot, 70),
    "grdecl": (_grdecl, 120),
}
