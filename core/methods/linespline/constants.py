"""The tuned values of splines along survey lines. Lengths are in line spacings."""

import numpy as np

# Finding the lines

#: Points are in survey order if a step is usually under this many times the nearest distance.
LONGEST_STEP = 3.0
#: A bend is a corner once it is this many times the jitter of positions, which a path of no more
#: than so many points is too short to show.
CORNER_IN_JITTERS, FEWEST_FOR_JITTER = 6, 8
#: A step this many times the upper quartile is the move from one line to the next.
LINK_IN_STEPS = 3
#: The cosine of twice the angle, about 23°, within which a wandering line keeps its heading.
SAME_HEADING = 0.7
#: The places along the survey at which the spacing is measured, enough for a steady median.
PROBES = 60
#: Lines closer than this share of the wider intervals are one line flown twice.
REFLIGHT_SHARE = 0.2
#: Neighbouring lines fill a dropout better than its own spline does once it is this long, both in
#: line spacings and in the line's own steps.
DROPOUT_IN_SPACINGS, DROPOUT_IN_STEPS = 2.0, 8.0
#: A sideways move this large, in the same two measures, is a change of lane.
SWERVE_IN_SPACINGS, SWERVE_IN_STEPS = 0.7, 2
#: With more of the samples than this on ties, the heading is likely to be wrong.
MOST_SHARE_ON_TIES = 0.6
#: With less of the survey than this along the heading or square to it, the splines make cliffs.
#: Tracks that run every way have a half.
LEAST_ALIGNED_SHARE = 0.85

# Along a line

#: Next to a step this many times longer or shorter, a cubic spline starts to swing; at the second
#: ratio only the shape-preserving slope is used.
EVEN_RATIO, UNEVEN_RATIO = 2.0, 6.0
#: Samples closer than this share of the mean step are merged, or noise would give a steep slope.
MERGE_SHARE = 0.02

# Across the lines

#: Sections to a sample's step, which counts as no longer than the second, so that a cubic between
#: sections stays close to the samples.
SECTIONS_PER_SAMPLE, LONGEST_SAMPLE_STEP = 4, 0.5
#: The sections are spread out beyond this many knots, to bound the memory.
MOST_KNOTS = 3_000_000
#: Lines closer than the first are drawn towards their mean, or their level errors would make the
#: spline swing. The second is the least interval, which keeps the knots distinct.
CLOSE_LINES, TOUCHING_LINES = 0.4, 1e-3
#: The variance given to lines that touch, for knots a line spacing apart.
CLOSE_VARIANCE = 0.02
#: A cubic would overshoot across an interval wider than this, so it is damped there.
WIDE_INTERVAL = 3.0
#: A line's own detail fades over this length past its end, so that it leaves no seam.
FADE_LENGTH = 1.5
#: Neighbours further apart than this cannot stand in for a line that ends between them.
SHELTERED_INTERVAL = 3.5
#: Such a line runs on over a B-spline surface with cells this wide, and at most so many levels.
GUIDE_CELL, MOST_GUIDE_LEVELS = 0.5, 11
#: Far from such lines, so many knots are enough to shape that surface.
MOST_FAR_GUIDES = 10_000
#: The slants tried, as distance along over distance across, and the spread of their prior. At
#: steeper slants, unrelated features would match by chance.
SLANTS, SLANT_SPREAD = np.linspace(-1.2, 1.2, 9), 0.5
#: The length over which two lines are compared, to span a whole feature; and that over which the
#: result fades where either of them ends.
SLANT_WINDOW, SLANT_MARGIN = 3.5, 0.7

# Ties

#: A tie's detail reaches as far to either side as a traverse's does, and a little past its ends.
TIE_REACH, TIE_OVERRUN = 1.0, 0.3
#: A tie is tabulated this finely, so that straight lines between the entries show no corners.
TIE_STEP = 0.05

# Choosing the shape across the lines

#: The first of each gives the plain cubic spline.
TENSIONS, SLANT_WEIGHTS = (0.0, 0.5, 1.0, 2.0), (0.0, 0.5, 1.0)
#: One lane in this many is held out in each of two trials, and each trial needs two such lanes.
LANES_PER_FOLD, FEWEST_LANES = 4, 8
#: The plain spline stands unless its error falls to this share, since a trial's intervals are
#: wider than the real ones, which favours caution.
WORTHWHILE_ERROR = 0.97
#: A trial only ranks the shapes, so it saves time on the places scored and on the sections' step.
MOST_TRIAL_PLACES, FINEST_TRIAL_STEP = 20_000, 0.12
