"""The weak priors that all the filters share. Each model's own are in its file.

Everything is on the log scale, and for a year: steps shrink with the square root of the period.
`docs/accuracy.md` says which data these were chosen on.
"""

# Each step size is uncertain by a factor of about three either way.
STEP_SPREAD = 1.0
# With no exposure the level must follow the volume of business too, which may be steady or not.
FREE_LEVEL_DRIFT, FREE_LEVEL_SPREAD = 0.15, 1.1
# A segment's own level and shape about the shared ones; the latter as a share of their priors.
SEGMENT_LEVEL_SD, SEGMENT_SHARE = 2.0, 0.5
# For a term in an actuary's basis with no variance given: the move, at its usual size.
OWN_TERM_SD, OWN_TERM_DRIFT = 2.0, 0.04
# Of log dispersion on log development, and on its square.
DISPERSION_SLOPE_SD = (0.6, 0.2)
# Assumed for an average cell where the data is too thin to say.
GUESSED_CV = 0.3
# Beyond the data an actuary's own curve is followed, but falls by at least this much a year, on
# the log scale, unless the data shows a slower decay.
OWN_CURVE_DECAY = 0.2
# This share of the growth in hindsight estimates is left after each year, so that it ends.
GROWTH_LEFT = 0.7
# A normal error on the log scale is far too skewed for a mean that rests on a few cells: their
# quasi-likelihood falls away much faster above its mode. So an upward error e counts as
# DAMPING * arcsinh(e / DAMPING), which is about e while e is small. Gamma cells have no such limit.
DAMPING = 0.35
