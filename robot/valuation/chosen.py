"""The settings that a filter ended up with, in a definition's keys."""

import numpy as np

from robot.arrays import Floats
from robot.models.fitting import FittedRatio
from robot.models.specification.seasons import cycles
from robot.models.specification.terms import STEP_KEYS
from robot.valuation.line_summary import SettingValue

LEAST_INCLUSION = 0.05  # A term with a lower posterior probability is not in the chosen basis.


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.4g}") for value in values]


def chosen_settings(fitted: FittedRatio) -> dict[str, SettingValue]:
    """Variances are averaged over the candidates. The segments share one dispersion."""
    design, fit = fitted.design, fitted.fit
    drifting, static = fit.space.sizes
    # In order: the static terms' starts, the drifting terms' starts, and then their steps.
    variances = fit.weights @ fit.sd**2
    places = np.where(design.drifts, static, 0) + np.array(design.places, dtype=int)
    steps = np.minimum(places + drifting, len(variances) - 1)
    drift = np.where(design.drifts, variances[steps], 0)
    inclusion = fit.weights @ (fit.sd[:, places] > 0)
    kept = (inclusion > LEAST_INCLUSION) | (fitted.settings.basis is not None)
    chosen: dict[str, SettingValue] = {
        "basis": [term.formula for term, keep in zip(design.terms, kept, strict=True) if keep],
        "start": _rounded(np.array([term.mean for term in design.terms])[kept]),
        "start_variance": _rounded(variances[places][kept]),
        "drift_variance": _rounded(drift[kept]),
        **dict(zip(STEP_KEYS, _rounded(np.sqrt(variances[-len(STEP_KEYS) :])), strict=True)),
    }
    sizes = {effect.key: effect.size.sd for effect in design.effects}
    chosen |= {key: float(f"{sizes.get(key, 0):.4g}") for key in cycles(fitted.line)}
    if not fitted.settings.cv:
        dispersion = fitted.dispersion[:, : fitted.line.future.triangle_ages]
        chosen["dispersion"] = _rounded(np.exp(np.log(dispersion).mean(axis=0)))
        if fitted.settings.family in (None, "quasi"):
            chosen |= {"family": "quasi", "power": fitted.family.power}
    return chosen | fitted.settings.model_dump(exclude_none=True)
