"""The tuned values for ordering a profile's samples, choosing its method and finding its breaks."""

from itertools import product

import numpy as np

# Samples

#: The given order stands unless its path is this many times longer than another: jitter adds less.
DETOUR = 1.3
#: The spanning tree needs a matrix of all the distances.
MOST_FOR_TREE = 1500
#: Samples closer than this share of the mean spacing are merged, or the equations are singular.
MERGE_SHARE = 1e-4
#: Limits on the samples and on the points of the curve, which bound time and memory.
MOST_SAMPLES, MOST_STEPS = 200_000, 5_000_000
#: "auto" takes a spline outside these counts: fewer samples cannot choose a kernel's settings, and
#: more make its dense equations slow.
LEAST_FOR_RBFFA, MOST_FOR_AUTO_RBFFA = 6, 1000
#: In the smoothing spline, an error counts as at most this many typical ones. The sample has no
#: weight left by then, and more would only cost digits.
LARGEST_ERROR_RATIO = 1e3

# Breaks

#: The samples in a window. Small ones part close breaks; large ones see through noise.
WINDOW_COUNTS = (8, 12, 24, 48, 96)
#: A smaller window has too little left to judge by, once a trend and a break are fitted.
LEAST_SAMPLES = 7
#: About this many windows of each size hold a sample, so that one has it near its middle.
WINDOW_OVERLAP = 6
#: The log-likelihood that a break must gain: high, since noise is tried in every interval.
DEFAULT_EVIDENCE = 12.0
#: What a jump that also bends pays for its second size, in the same measure.
SECOND_SIZE = 2.5
#: A window is examined from this share of the evidence, since centring it on the break gains more.
SCAN_SHARE = 0.7
#: The offsets and half widths, in sample spacings, of the smooth shapes that rival a break.
SMOOTH_RIVALS = np.array(list(product(np.linspace(-2, 2, 17), (0.8, 1.2, 1.8, 2.7, 4, 6))))
#: The best of so many rivals may draw level by luck, so it must gain this much more.
SMOOTH_MARGIN = 1.0
#: The limit that Izquierdo (2021, chapter 4) sets.
MOST_ROUNDS = 20
#: The search leaves out a sample whose error is this many times what is usual among so many
#: neighbours: a window has one level of noise, and would take a few such samples for a step.
POOR_ERROR, ERROR_NEIGHBOURS = 3.0, 25
#: A known break is measured over this share of the gap that holds it: short, but above rounding.
SLOPE_STEP = 1e-3
#: Samples scanned between checks for a cancellation.
SAMPLES_PER_BATCH = 4000
