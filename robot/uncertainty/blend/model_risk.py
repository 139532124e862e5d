"""Model risk: the error that no model's own bootstrap can show.

A line's payments are the blend's, times one log-normal factor with a mean of 1. The factor's
variance comes from what each model leaves out, and from how far the models disagree.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from robot.arrays import Floats
from robot.models.model import Model
from robot.uncertainty.blend.weights import robust_cv

PRIOR_YEARS = 4  # A model's prior counts as much as this many years of its record.
LARGEST_REVISION = 3  # In bootstrap CVs. One wild year is a matter for a flag.
# Of the variance between the models' means. The rest is the noise that their bootstraps show.
DISAGREEMENT_SHARE = 0.5


@dataclass(frozen=True)
class ModelRisk:
    """One model's, on one line."""

    cv: float
    loading: float  # What the blend multiplies its bootstrap variance by, in choosing weights.
    record: float | None  # The root mean square of its out-of-sample revisions, if it has any.


def model_risk(model: Model, totals: Floats, revisions: Floats) -> ModelRisk:
    """A credibility mix of the model's prior and its record, both against its bootstrap CV."""
    cv, years = float(robust_cv(totals)), len(revisions)
    record = float(np.sqrt(np.mean(revisions**2))) if years else None
    shown = min(record / cv, LARGEST_REVISION) if record and cv else 0
    square = (PRIOR_YEARS * model.model_risk**2 + years * shown**2) / (PRIOR_YEARS + years)
    return ModelRisk(cv * square**0.5, (1 + square) / model.prior_weight, record)


def blended_cv(cvs: Floats, means: Floats, weights: Floats) -> float:
    """All by model. The models share their blind spots, so their risks add without diversifying."""
    if not (mean := weights @ means):
        return 0.0
    disagreement = weights @ (means / mean - 1) ** 2
    return float(np.sqrt((weights @ cvs) ** 2 + DISAGREEMENT_SHARE * disagreement))


def factors(cv: float, levels: Floats) -> Floats:
    """The factor's quantiles at these levels."""
    variance = np.log1p(cv**2)
    quantiles: Floats = np.exp(np.sqrt(variance) * ndtri(levels) - variance / 2)
    return quantiles
