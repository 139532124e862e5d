"""The numbers of claims incurred and finalised on which Taylor and Ashe's methods rest."""

from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.classical.development import develop
from robot.classical.triangle import Triangle, all_segments
from robot.errors import ModelError


def claims_incurred(triangle: Triangle, or_exposure: bool = False) -> tuple[Floats, list[str]]:
    """As given; failing that, the chain ladder's on the claims reported. With any notes."""
    claims = triangle.claims
    if found := triangle.volume("ultimate_claims"):
        return found[1], []
    if claims.reported is not None:
        reported = all_segments(claims, claims.reported)
        development = develop(
            replace(triangle, future=~claims.past), reported, reported.cumsum(axis=1)
        )
        if ((numbers := development.projected[:, -1]) > 0).all():
            note = "Claims incurred are the chain ladder's on claims reported, taken as certain."
            return numbers, [note]
    if or_exposure and (found := triangle.volume("exposure")):
        return found[1], ["Exposure stands in for the number of claims incurred."]
    columns = (
        "ultimate_claims, reported or exposure" if or_exposure else "ultimate_claims or reported"
    )
    raise ModelError(f"it needs {columns}, positive for every origin")


def finalisations(triangle: Triangle) -> tuple[Floats, Floats, list[str]]:
    """Claims incurred by origin, claims finalised in every cell past and future, and notes.

    An origin's forecast is the actuary's if that covers all its future cells. Otherwise its open
    claims are spread over them in proportion to the pooled speeds of finalisation.
    """
    claims, future = triangle.claims, ~triangle.claims.past
    if claims.finalised is None:
        raise ModelError("it needs the numbers finalised")
    numbers, notes = claims_incurred(triangle)
    finalised = all_segments(claims, claims.finalised)
    to_date = np.where(future, 0, finalised).sum(axis=1)
    if (unknown := np.isnan(to_date) & triangle.future.any(axis=1)).any():
        raise ModelError(
            f"operational time is unknown for {triangle.name_origins(unknown)}, where some"
            " numbers finalised are missing"
        )
    at_risk = numbers @ ~np.isnan(finalised)
    speed = np.nansum(finalised, axis=0).clip(0) / np.where(at_risk > 0, at_risk, np.inf)
    pattern = future * speed
    # If nothing was ever finalised in the periods that an origin has left, they share equally.
    pattern = np.where(pattern.any(axis=1, keepdims=True), pattern, future)
    whole = pattern.sum(axis=1, keepdims=True)
    still_open = (numbers - to_date).clip(0)
    forecast = still_open[:, None] * pattern / np.where(whole > 0, whole, 1)
    given = np.zeros(len(numbers), dtype=bool)
    if claims.forecast_finalised is not None:
        counts = all_segments(claims, claims.forecast_finalised)
        given = (future & np.isnan(counts)).sum(axis=1) == 0
        forecast = np.where(given[:, None], counts, forecast)
    if (triangle.future.any(axis=1) & ~given).any():
        notes.append("Open claims are finalised by the last development, at the pooled speeds.")
    return numbers, np.where(future, forecast, finalised), notes
