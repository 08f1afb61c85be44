"""The tuned values of the aquifer models."""

import numpy as np

# Limits

#: The factors of this many cells take about 1.3 GB.
MOST_FLOW_CELLS = 1_000_000
#: Identification solves the flow many times over, so it takes fewer cells.
MOST_CELLS = 100_000
#: The refinement holds some 25 matrices of heads by heads, and five of heads by cells.
MOST_HEADS, MOST_HEADS_TIMES_CELLS = 2000, 20_000_000
#: Steps in a period. Their error is by then a hundred-thousandth of one step's.
MOST_STEPS = 100_000
#: Identification keeps the heads of every step, for the adjoint: some 50 bytes for each cell.
MOST_STEPS_TIMES_CELLS = 100_000_000
#: Three wells give a plane, which says nothing of the curvature that K depends on.
FEWEST_WELLS = 4

# Flow

#: Implicit steps in a period. Their error falls, and their cost rises, in proportion.
DEFAULT_STEPS = 10
#: Metres. Heads that move less than this in an iteration have settled, far below any measurement.
HEAD_TOLERANCE = 1e-8
#: Metres. The depth that derivatives assume on a dry face, so that it can be wetted again.
LEAST_DEPTH = 1e-6
#: Many, since water wets only one more cell in each iteration.
MOST_FLOW_ITERATIONS = 300
#: The columns that SuperLU factorises together: few, since a cell has only four neighbours.
PANEL_SIZE = 4
#: In cells. A boundary drawn on the aquifer's outline may miss the outer cells by the first;
#: a line is followed in steps of the second, so that it skips no cell.
BOUNDARY_SNAP, LINE_STEP = 1.5, 0.25

# The differential system

#: Equations whose least singular value is a smaller share of the greatest are not independent.
LEAST_INDEPENDENCE = 1e-3
#: In cells. Differences over so short a step give the spline's own gradient.
GRADIENT_STEP = 1e-2
#: Metres. A smaller change of head is rounding.
LEAST_CHANGE = 1e-6
#: The jackknife solves once for each group.
GROUPS_OF_WELLS = 10
#: The error of a logarithm whose estimate is lost with one group of wells: a factor of 20.
LOST_ERROR = 3.0

# The priors of the refinement

#: The standard deviation of a known conductivity's logarithm: all but exact, yet invertible.
KNOWN_ERROR = 1e-3
#: Each length costs a matrix of heads by heads. One under 0.7 of a cell would be mere noise.
MOST_LENGTHS, SHORTEST_LENGTH = 6, 0.7
#: As a natural logarithm: each part is expected to be about half as large as the next longer.
USUAL_DECAY = 0.6
#: Standard deviations of the logarithms of a field's size, of that decay, and of each length's
#: departure from it. They are wide, so that the data decide.
SIZE_DEVIATION, DECAY_DEVIATION, LENGTH_DEVIATION = 1.0, 0.5, 0.5
#: The variances, in square metres, that one head's error may have: eight to a decade of error.
ERROR_VARIANCES = np.geomspace(1e-5, 1e3, 65) ** 2
#: Student's t: degrees of freedom from very heavy tails to all but Gaussian, and scales in metres.
#: No head is measured better than the first scale.
ERROR_FREEDOMS, ERROR_SCALES = np.array([0.5, 1, 2, 4, 10, 100]), np.geomspace(1e-4, 1e2, 61)
#: Where the search may begin: the powers of ten that are usual, unconfined and confined.
POROSITIES, STORAGE_COEFFICIENTS = (0.1, 0.01), (1e-2, 1e-3, 1e-4, 1e-5)
#: The starting plane is not tilted in a direction that the wells span less than this share of.
COLLINEAR_WELLS = 0.02

# The steps of the refinement

#: Gauss-Newton steps, and the cheaper updates of the weights before each.
MOST_ITERATIONS, WEIGHT_ROUNDS = 30, 6
#: Heads are far from linear in ln K. So a step may change it by this much at most, and is tried
#: at this many lengths, each half the last.
LARGEST_STEP, STEP_HALVINGS = 1.5, 8
#: The share of a Newton step that the priors' sizes take, and the most that it changes their
#: logarithms. The error variances move at the same time, so a whole step could overshoot.
SIZE_DAMPING, LARGEST_SIZE_STEP = 0.7, 0.7
#: The fit has settled when steps are this share of the standard error. The floor is added to that
#: error, or the known cells would never let it settle.
STEP_TOLERANCE, ERROR_FLOOR = 0.1, 0.02
#: Campaigns whose flows differ in pattern by less than this share are one condition.
LEAST_VARIETY = 0.01
#: Rows of a covariance worked out between checks for a cancellation.
ROWS_AT_ONCE = 128

# Warnings

#: An error of a factor of two is warned of in this share of the cells; some corners always have it.
LARGE_ERROR, UNCERTAIN_SHARE = np.log(2), 0.25
#: The robust fit may set this share of the heads aside. More suggests a wrong model.
MISSED_SHARE = 0.1
