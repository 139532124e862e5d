"""Filters with nothing to learn, so that a valuation can be worked out by hand."""

import numpy as np

from tests.lines import triangle

NO_CALENDAR_STEPS = {"calendar_step": 0.0, "trend_step": 0.0, "calendar_shock": 0.0}


def flat(origins, months=12, exposure=1.0):
    """Every cell is 100 for each unit of exposure."""
    paid = np.full((origins, origins * 12 // months), 100 * exposure)
    return triangle(paid, months, exposure=np.full(origins, exposure))


def curve(terms, **settings):
    """A filter whose log ratio is the sum of `terms`, each a formula with its coefficient.

    Unless `settings` say otherwise, its cells all but equal their means, and each is set against
    its origin's own denominator alone.
    """
    return {
        "basis": list(terms),
        "start": [float(coefficient) for coefficient in terms.values()],
        "start_variance": [0.0] * len(terms),
        "drift_variance": [0.0] * len(terms),
        "cushion": 1e-9,
        **({} if "dispersion" in settings else {"cv": [1e-3]}),
        **NO_CALENDAR_STEPS,
        **settings,
    }


def level(ratio, **settings):
    """A filter whose ratio is the same in every cell."""
    return curve({"1": np.log(ratio)}, **settings)


def running(*models, **filters):
    return {"models": {"run": list(models)}, "filters": filters, "blend": {"model_risk": False}}
