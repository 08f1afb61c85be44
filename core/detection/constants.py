"""The detector's tuned constants.

They are empirical: `benchmarks/detection.py` shows what a change does. Lengths are in local sample
spacings and angles in radians, unless a comment says otherwise. A gain is a log-likelihood ratio.
"""

# Ramps. Lengths are in cells of the scale at hand. A contrast is an excess of slope, divided by the
# ground's median slope after its dip is taken off.

#: Samples are put on a lattice this much finer than they are, so that it loses nothing of them.
CELLS_PER_SPACING = 2.5
#: A value is a spike if it lies outside its neighbours' range by this many times that range.
SPIKE_RANGES = 2.0
#: In spacings: samples closer than this are averaged.
TWINS = 0.3
#: In spacings: a triangle with a longer side spans a hole in the data.
LONGEST_SIDE = 5
#: A slope wider than this share of the map, and than this many spacings, is the flank of a fold.
WIDEST_SHARE, WIDEST_SPACINGS = 1 / 16, 2.0
#: The wider a slope, the likelier a fold: at this share of the widest, evidence counts half.
DOUBTFUL_WIDTH = 0.7
#: Each scale is this much coarser than the last. It is not used where samples lie further apart.
SCALE_STEP, SPARSEST = 1.5, 3.75
#: The standard deviations of the smoothing across and along a ramp, and the distance to its flanks.
BLUR, STRIKE_SPREAD, FLANK = 0.7, 2.0, 3.0
#: The windows of the medians. Ramps must fill well under half of each.
DIP_WINDOW, ROUGHNESS_WINDOW = 27, 63
#: However smooth the ground, a step of the least throw has no more than about this contrast.
LEAST_THROW_CONTRAST = 4.0
#: The least throw counts as at least this many resolutions: three steps of rounded values.
LEAST_STEP_RESOLUTIONS = 9
#: Contrasts fall with this power of the scale, so that two close faults beat their blend.
SCALE_PENALTY = 0.15
#: The contrast that a line may pass through, the one above which it gains evidence, the one that
#: starts it, and the one that is beyond doubt, so that a spike cannot make up for length.
FAINTEST_CONTRAST, CHANCE_CONTRAST, SEED_CONTRAST, SUREST_CONTRAST = 1.0, 1.8, 2.7, 8.0
#: Above this contrast, a finer scale is preferred to a higher contrast.
PLAIN_CONTRAST = 5.0
#: The longest link between crests, its greatest turn, and the cost of a turn's square.
LONGEST_LINK, MOST_TURN, TURN_COST = 7.0, 0.7, 10.0
#: A line stops when it has lost this much evidence, or it would wander on to the next fault.
MOST_LOSS = 5.0
#: A ramp's excess of slope over one side is at least this share of that over the other.
LEAST_SYMMETRY = 0.25
#: The least length of a ramp: in its own widths, and in spacings.
LEAST_ASPECT, SHORTEST_RAMP = 2.5, 3.0
#: In spacings: how wide a sharp step looks after interpolation, and the least width that is real.
BLUR_OF_SAMPLING, RESOLVED_WIDTH = 1.4, 0.8
#: Measured on unfaulted fractal ground: it has one line per so many samples, and their number
#: falls by a factor e with each so much evidence.
SAMPLES_PER_CHANCE_LINE, CHANCE_EVIDENCE = 150, 8.0
#: The share of the lines that may be expected to be due to chance, and the odds allowed that the
#: plainest is.
FALSE_SHARE, FIRST_FALSE_ODDS = 0.2, 0.001
#: The search is repeated if it finds this many ramps, and they cover this share of the map.
CROWDED_COUNT, CROWDED_SHARE = 12, 0.15

# Tips

#: A ramp ends where its throw falls below this share of its greatest.
TIP_SHARE = 0.1
#: An end with less than this share of its trace's strength may turn no further than this.
FAINT_SHARE, MOST_TIP_TURN = 0.4, 0.45

# Ramps and sharp breaks together

#: Samples are a grid if each is within this many cells of a node, and they fill this share of it.
OFF_NODE, LEAST_FILLED = 0.2, 0.3
#: They are searched as a raster if this share of its cells is measured, and not bridged.
LEAST_MEASURED = 0.8
#: Where the faults are ramps, creases are sought among this many of the samples or cells.
CREASE_SAMPLES = 4000
#: A sharp step with less evidence per spacing is faint. It is dropped if it is minor, and on a
#: map with wide ramps it gives way to a ramp in the same place.
PLAIN_EVIDENCE = 3.0
#: The confidence that a ramp needs on a map whose other faults are all sharp.
LONE_RAMP_CONFIDENCE = 0.6
#: A line is minor if it throws by less than this share of what the map's ramps typically do. Such
#: lines are often terraces left by a gridder, so a minor ramp's evidence has only this weight.
MINOR_THROW, MINOR_WEIGHT = 0.4, 0.4

# Sharp breaks: evidence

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
FEWEST_THINNED, FEWEST_AVERAGES = 40, 400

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
