"""The tuned values of contouring. Lengths are in pixels, unless they say otherwise."""

# Levels

#: Automatic levels: enough to show the relief, and few enough to label.
USUAL_COUNT = 20
#: Automatic levels of logarithms are the first of these series, in each power of ten, that gives
#: no more than the usual count. Each is the roundest that is about evenly spaced.
DECADE_SERIES = (
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1, 3),
    (1,),
)
#: Over a smaller ratio of values those are too few, and an even interval is nearly logarithmic.
LEAST_LOGARITHMIC_RATIO = 5
#: More levels than this come from a mistyped interval or an undeclared NoData value.
MAX_LEVELS = 10_000
#: A value that misses a level by this share of the raster's span does so through rounding.
LEVEL_TOLERANCE = 1e-10
#: That span is cut to this many intervals, so that a NoData value of -3e38 cannot widen it.
MOST_SPAN_IN_LEVELS = 1e3

# The sampled ground, in shares of the samples' range

#: Levels and colours run this far beyond the values among the samples, to cover the map's rim...
GROUND_MARGIN = 0.1
#: ...but no farther than this beyond the samples themselves.
MOST_OVERSHOOT = 0.25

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
#: A throw is read this far from a fault, past the pixels whose centres lie on its other side.
THROW_BLUR = 1.5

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
#: Values at scattered places are read in square windows of this side.
WINDOW_SIDE = 512
PAIRS_PER_BATCH = 400_000
#: Segments beyond this wait on disk.
BYTES_IN_MEMORY = 64_000_000
