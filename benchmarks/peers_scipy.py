"""A thin plate by scipy, for `peers.py`: POINTS.csv SIDE PIXEL_SIZE NEIGHBOURS OUTPUT.tif."""

import sys

import numpy as np
from osgeo import gdal
from scipy.interpolate import RBFInterpolator

table = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
side, pixel_size, neighbours = int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4])
surface = RBFInterpolator(table[:, :2], table[:, 2], neighbors=neighbours or None)
centres = (np.arange(side) + 0.5) * pixel_size
x, y = np.meshgrid(centres, centres[::-1])
dataset = gdal.GetDriverByName("GTiff").Create(sys.argv[5], side, side, 1, gdal.GDT_Float64)
dataset.SetGeoTransform((0, pixel_size, 0, side * pixel_size, 0, -pixel_size))
dataset.WriteRaster(0, 0, side, side, surface(np.column_stack([x.ravel(), y.ravel()])).tobytes())
del dataset
