"""The settings that a filter ended up with, in a definition's keys."""

import numpy as np

from robot.arrays import Floats
from robot.models.fitting import FittedRatio
from robot.models.specification.terms import STEP_KEYS
from robot.valuation.line_summary import SettingValue


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def chosen_settings(fitted: FittedRatio) -> dict[str, SettingValue]:
    """Variances are averaged over the candidates. The segments share one dispersion."""
    design, fit = fitted.design, fitted.fit
    (p, q), variances = fit.space.sizes, fit.weights @ fit.sd**2
    places = np.where(design.drifts, q, 0) + np.array(design.places, dtype=int)
    drift = np.where(design.drifts, variances[np.minimum(places + p, len(variances) - 1)], 0)
    # A term that hardly any candidate wanted is not part of the chosen basis.
    kept = (fit.weights @ (fit.sd[:, places] > 0) > 0.05) | (fitted.settings.basis is not None)
    chosen: dict[str, SettingValue] = {
        "basis": [term.formula for term, keep in zip(design.terms, kept, strict=True) if keep],
        "start": _rounded(np.array([term.mean for term in design.terms])[kept]),
        "start_variance": _rounded(variances[places][kept]),
        "drift_variance": _rounded(drift[kept]),
        **dict(zip(STEP_KEYS, _rounded(np.sqrt(variances[-len(STEP_KEYS) :])), strict=True)),
    }
    if not fitted.settings.cv:
        dispersion = fitted.dispersion[:, : fitted.line.future.triangle_ages]
        chosen["dispersion"] = _rounded(np.exp(np.log(dispersion).mean(axis=0)))
        if fitted.settings.family in (None, "quasi"):
            chosen |= {"family": "quasi", "power": fitted.family.power}
    return chosen | fitted.settings.model_dump(exclude_none=True)
