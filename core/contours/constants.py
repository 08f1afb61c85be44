"""The tuned values of contouring. Lengths are in pixels, unless they say otherwise."""

# Levels

#: Automatic levels: enough to show the relief, and few enough to label.
USUAL_COUNT = 20
#: More levels than this come from a mistyped interval or an undeclared NoData value.
MAX_LEVELS = 10_000
#: A value that misses a level by this share of the raster's span does so through rounding.
LEVEL_TOLERANCE = 1e-10
#: That span is cut to this many intervals, so that a NoData value of -3e38 cannot widen it.
MOST_SPAN_IN_LEVELS = 1e3

# Barriers

#: Vertices are multiples of this, so sums, differences and comparisons of them are exact.
QUANTUM = 2.0**-30
#: A pixel centre this close to a barrier may hold the value of either side: a reprojected or
#: densified copy of a fault is not quite the one that the raster was gridded with.
SIDE_TOLERANCE = 0.01
#: How far a side is continued beyond its last pixel centre. It is bounded so that strips can be.
REACH = 16
#: Shorter edges weigh no more, which keeps the equations well conditioned.
SHORT_EDGE = 1e-3
#: The weight across a barrier into a sliver, per pixel of length: low, so that no ramp forms.
SLIVER_WEIGHT = 0.02

# Undershoots

#: The snap distances tried, as shares of the raster's diagonal. A gridder's default is at most
#: 1/100 of its samples' extent, which may be larger than the raster.
SNAP_SHARES = (1 / 400, 1 / 200, 1 / 100, 1 / 50)
#: In diagonals: how far a fault is carried on to the edge, since a straight line soon strays
#: from it; and the length that gives its heading, since its last segment alone may be noise.
LONGEST_RUN_OFF, HEADING_LENGTH = 0.1, 0.05
#: The pixels read on each side of a join: the fewest that give a slope and its scatter there.
SIDE_PIXELS = 3
#: A step is this many times the scatter of the differences beside it, which noise seldom is.
LEAST_CONTRAST = 8

# Memory. These bound the scratch arrays.

#: The work in one strip, counted in plain cells, and what a piece of barrier adds to it.
STRIP_BUDGET, PIECE_COST = 2_000_000, 80
#: Rows added on both sides of a strip, for the continuation and its slopes to draw on.
HALO = REACH + 4
CELLS_PER_READ = 2_000_000
PAIRS_PER_BATCH = 400_000
#: Segments beyond this wait on disk.
BYTES_IN_MEMORY = 64_000_000
