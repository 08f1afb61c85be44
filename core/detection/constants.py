"""The detector's tuned constants.

They are empirical: `benchmarks/detection.py` shows what a change does. Lengths are in local sample
spacings and angles in radians, unless a comment says otherwise. A gain is a log-likelihood ratio.
"""

# Evidence

#: Powers of the eigenvalues of r⁵, from about as rough as a random walk to nearly analytic, each
#: with its noise variances as shares of the largest eigenvalue.
NOISES_BY_POWER = {
    0.45: (1e-9, 1e-1),
    0.7: (1e-9, 1e-3, 1e-2, 1e-1),
    1.0: (1e-9, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e2),
    1.6: (1e-9, 1e-7, 1e-5, 1e-3),
}
#: Differences below these shares of the values' spread, and of their size, are never evidence.
FINEST_SHARE, SINGLE_PRECISION = 3e-4, 1e-7
#: Values are rounded if this share of their steps are equal. On fewer levels they are classes.
ROUNDED_SHARE, LEAST_ROUNDED_LEVELS = 0.4, 12

# Neighbourhoods and scales

#: The neighbours over which spacing, roundness and noise are measured, and at how many places.
SPACING_COUNT, ROUNDNESS_COUNT, NOISE_COUNT, PROBES = 24, 20, 48, 200
#: A sample this near a trace may belong to either side of it.
SIDE_MARGIN = 0.6
#: Beside a trace about half of the samples are hidden, and in a corner three quarters.
SEARCH_FACTORS = (2, 4)
#: A neighbourhood narrower than this share of its length cannot show which way a break runs.
NARROWEST = 0.3
#: While this share of them are so narrow, the samples are thinned on cells that grow by this.
NARROW_SHARE, THINNING_GROWTH = 0.25, 1.5
#: Averaging pays where this share of the local variation is noise.
NOISY_SHARE = 0.8
#: The fewest samples that are still worth searching, after each way of making them sparser.
FEWEST_THINNED, FEWEST_AVERAGES, FEWEST_PICKS = 40, 400, 1500

# Scanning

#: The samples in a neighbourhood. Small ones part close faults; large ones see through noise.
SCAN_COUNTS = (32, 96)
#: A neighbourhood stands for this share of its samples, those nearest its centre. The share
#: grows with the number of samples, since faults are then many neighbourhoods long.
LEAST_CORE, MOST_CORE, SAMPLES_AT_MOST_CORE = 0.2, 0.6, 50_000
#: The gain that is worth refining: in a scan, and along a trace of the same or of the other kind.
PROMISING_GAIN, PROMISING_ALIKE, PROMISING_UNLIKE = 4.0, 2.5, 8.0
#: Each round of refining takes steps this much smaller: over half, so that rounds overlap.
REFINING_ROUNDS, SHRINKAGE = 3, 0.55
#: A step spread wider than this, each way, is a slope.
WIDEST = 0.8
#: In radii: the furthest that a line may curve from its tangent, at the neighbourhood's rim.
MOST_BEND = 0.5
#: The share of a neighbourhood that must lie on each side of a line, so that a spike is no break.
LEAST_SHARE = 0.15
#: The half widths of the smooth shapes that rival a break, and the lead that overrules it.
HALF_WIDTHS, OVERRULING_GAIN = (0.9, 1.4, 2.2), 2.0

# Tracking

#: The gain that starts a trace, and the one that carries it on, where fewer lines are tried.
SEED_GAIN, ONWARD_GAIN = 13.0, 6.0
#: The gain at which a break carries a trace on although its kind or its sign has changed.
PLAIN_GAIN = 20.0
#: The length of a step, of the shortest trace, and of the stretch that gives a heading.
STRIDE, SHORTEST, HEADING_SPAN = 1.5, 4.0, 3.0
#: The local strike counts this many times the last step in the next one's direction.
STRIKE_WEIGHT = 2
#: After so many steps that turn less than this, the steps grow by this factor, to save time.
STRAIGHT_STEPS, SLIGHT_TURN, STRIDE_GROWTH = 5, 0.25, 2.0
#: How many steps in a row may show nothing, as where an unknown fault crosses. A break that has
#: turned further than this after them is another one.
BLIND_STEPS, MOST_BLIND_TURN = 4, 0.45
#: Lines this close and this nearly parallel are one: the samples cannot tell them apart.
SAME_TRACE, PARALLEL_COSINE = 1.2, 0.85
#: In radii: a seed this near an earlier attempt, or a new trace, would only find it again.
SEED_CLEARANCE, TRACE_CLEARANCE = 0.5, 1.4
#: A trace may have masked others within this many radii, so the scan is repeated there.
SCAN_ROUNDS, RESCAN_RADII = 4, 1.5

# Joining

#: The longest join and the longest overshoot that is cut. Near a junction, neighbourhoods hold
#: two breaks, and a trace goes astray by about a radius.
JOIN_REACH, OVERSHOOT = 4.5, 3.5
#: A shorter line whose end is near its own course has only bent.
SHORTEST_LOOP = 3 * JOIN_REACH
#: Ends are one break if they point at each other within this angle, and one corner if this close.
MOST_JOIN_TURN, SAME_CORNER = 0.7, 1 / 9
#: A coarser trace is dropped if the first share of it lies this near finer ones. Otherwise it
#: replaces those with the second share near it.
SAME_ACROSS_SCALES, MOSTLY_KNOWN, MOSTLY_REPLACED = 1.5, 0.6, 0.7

# Measuring

#: The samples at a station. The second count is taken below this many standard errors.
STATION_COUNTS, PLAIN_RATIO = (40, 96), 6.0
#: The distance between a baseline's vertices, so that it can pass between any two samples.
VERTEX_INTERVAL, FEWEST_VERTICES = 0.6, 6
#: The vertices from one station to the next; more on a baseline of many vertices, to save time.
STATION_INTERVAL, LONG_STATION_INTERVAL, LONG_BASELINE = 3, 5, 150
#: In degrees: a line that turns more sharply doubles back.
SHARPEST_TURN = 100
#: Samples this near a trace have their side put to the test. The band narrows as it settles.
BANDS, LAST_BAND = (0.9, 0.6), 0.5
#: The degrees of freedom of Student's t for a sample's misfit, and the reach of a station's vote.
FREEDOM, VOTE_RADII = 5, 0.5
#: A station shows a break of this many standard errors. A longer run without one splits a trace.
SIGNIFICANT, LONGEST_LAPSE = 2.5, 3

# Settling

#: The room that a sample asks for, and a simplification too slight to use it up.
SAMPLE_CLEARANCE, SIMPLIFICATION = 0.06, 0.01
#: The costs of curvature, of its change, and of moving, against that of a sample's misplacement.
STIFFNESS, EVENNESS, INERTIA = 1.0, 400.0, 0.003
#: The log-odds at which a sample is sure of its side, and those beyond which it weighs no more.
SURE_ODDS, SUREST_ODDS = 5.0, 8.0
#: From half way through the iterations, a sure sample on the wrong side pushes harder by this
#: factor each time. One with room lets go by the other.
ITERATIONS, PUSH_GROWTH, RELEASE = 20, 2.5, 4

# Reporting

#: The default least throw is this share of the values' range, which is taken without its spikes.
LEAST_THROW_SHARE, RANGE_QUANTILES = 0.01, (0.002, 0.998)
#: The evidence that gives a confidence of one half.
EVEN_EVIDENCE = 12.0
