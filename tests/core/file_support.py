"""Reading a text as a file, and the coordinates of what comes back."""

import numpy as np
from shapely import wkb

from faultgrid.core.formats.options import ReadOptions
from faultgrid.core.formats.reading import read_file


def reader(folder, feedback):
    def read(contents, name="file.txt", **options):
        path = folder / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return read_file(path, ReadOptions(**options), feedback)

    return read


def vertices(layer):
    shapes = map(wkb.loads, layer.geometries)
    return [np.array(getattr(each, "exterior", each).coords).tolist() for each in shapes]


def points(layer):
    return [each[0] for each in vertices(layer)]
