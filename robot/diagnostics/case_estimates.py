"""Whether the case estimates held at the valuation date have been given their due."""

from collections.abc import Iterator

import numpy as np

from robot.diagnostics.evidence import MATERIAL_CHANGE
from robot.flags import Code, Flag
from robot.models.experience import Experience, opening
from robot.uncertainty.blend.distribution import Blend

FAR_BELOW = 0.6  # An origin's reserve, over what its case estimates call for.
# The shortfall on such origins, as a share of the line's reserve.
WORTH_A_NOTE, WORTH_A_REVIEW = 0.005, 0.03


def shortfall(line: Experience, blend: Blend) -> Iterator[Flag]:
    """Estimates that have proved too high in the past call only for what PCE makes of them."""
    if "pce" not in blend.weights:
        return
    claims, held, reserves = line.claims, line.case_estimates, blend.cells.sum(axis=2)
    called_for = np.minimum(np.nan_to_num(held), blend.bootstrap.models["pce"].cells.sum(axis=2))
    by_hand = ~np.isclose(reserves, blend.modelled)
    gaps = np.where((reserves < FAR_BELOW * called_for) & ~by_hand, called_for - reserves, 0)
    gap, reserve = float(gaps.sum()), abs(reserves.sum())
    if gap <= WORTH_A_NOTE * reserve:
        return
    segment, origin = worst = np.unravel_index(gaps.argmax(), gaps.shape)
    place = f"{claims.segments[segment]} {claims.origins[origin]}".strip()
    yield Flag(
        Code.BELOW_CASE_ESTIMATES,
        "review" if gap > WORTH_A_REVIEW * reserve else "note",
        f"Origin {place} holds case estimates of {held[worst]:,.0f}, but its reserve is "
        f"{reserves[worst]:,.0f}. Over all such origins the shortfall is {gap:,.0f}.",
        "If a large claim is open, give that origin's weight to pce under [blend.origins], or set "
        'it with a "reserve" intervention.',
        gap,
        measure="case_estimate",
        segment=claims.segments[segment] or None,
        origin=claims.origins[origin],
        figures={"case_estimates": float(held[worst]), "reserve": float(reserves[worst])},
    )


def excluded_balances(line: Experience, blend: Blend) -> Iterator[Flag]:
    """An exclusion keeps a cell from the filters, but PCE must still start from the latest."""
    claims, case = line.claims, line.claims.case_estimate
    if case is None or not np.any(blend.weights.get("pce", 0)):
        return
    before, weights = opening(case), line.weights("case_estimate")
    known = ~np.isnan(case + before)
    trusted = known & (weights == 1)
    closed, opened = (np.where(trusted, x, 0).sum(axis=(0, 1)) for x in (case, before))
    usual = before * np.divide(closed, opened, out=np.ones_like(opened), where=opened > 0)
    excluded = known & ~trusted & (claims.positions == claims.latest)
    gap = float((case - usual)[excluded].sum())
    # One cell is a large claim, which should be projected but not learnt from.
    if excluded.sum() > 1 and abs(gap) > MATERIAL_CHANGE * abs(blend.cells.sum()):
        yield Flag(
            Code.EXCLUDED_BALANCES,
            "review",
            f"The newest case estimates that are excluded are {abs(gap):,.0f} "
            f"{'above' if gap > 0 else 'below'} their usual course, and pce still projects from "
            "them.",
            'Correct the data, or declare a "break" with measure = "case_estimate" instead.',
            -gap,
            measure="case_estimate",
            period=str(claims.as_at),
        )
