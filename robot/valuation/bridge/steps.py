"""The bridge's steps. Each changes one thing in the estimate before it: see docs/report.md."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robot.arrays import Floats
from robot.classical.chain_ladder import chain_ladder
from robot.classical.estimate import Estimate
from robot.errors import ModelError
from robot.models.fitting import FittedRatio
from robot.models.registry import MODELS
from robot.uncertainty.bootstrap.calendar_risk import past_rate
from robot.valuation.bridge.calendar import calendar_effect
from robot.valuation.bridge.wording import described
from robot.valuation.line_summary import Bridge
from robot.valuation.parts.apart import without_apart
from robot.valuation.parts.netting import ValuedLine
from robot.valuation.parts.part import APART, RECOVERIES, Part

Steps = Iterator[tuple[str, float]]
ROUNDING = 1e-6  # Of the largest step. Cells are simulated in single precision.


def _within(part: Part, cells: Floats) -> Floats:
    """By (segment, origin), at the ages that the data reaches."""
    return np.asarray(cells[..., : part.prepared.line.future.triangle_ages].sum(2, dtype=float))


def _payment_shares(part: Part) -> dict[str, Floats]:
    """The blend's weights among the models that see payments alone. Equal, where all are nil."""
    weights = {n: w for n, w in part.blend.weights.items() if MODELS[n].measures == ("paid",)}
    whole = np.sum(list(weights.values()), axis=0)
    return {
        name: np.divide(own, whole, out=np.full(own.shape, 1 / len(weights)), where=whole > 0)
        for name, own in weights.items()
    }


def _given_index(part: Part) -> Floats:
    line = part.prepared.line
    sizes = np.nansum(np.abs(line.claims.paid), axis=(1, 2)) + np.finfo(float).tiny
    index: Floats = np.average(part.prepared.loading, 0, sizes / sizes.sum())
    if (rate := part.prepared.definition.calendar.future_rate) is None:
        return index
    years = np.maximum(line.future.positions - line.claims.latest, 0) / line.claims.grid.per_year
    return np.asarray(index * ((1 + rate) / (1 + (past_rate(part.fitted) or 0))) ** years)


def _luck(fitted: FittedRatio) -> Floats:
    """By (segment, origin), actual over fitted payments to date, less one."""
    actual, expected = np.zeros((2, *fitted.line.claims.paid.shape[:2]))
    np.add.at(actual, fitted.cells[:2], fitted.ratio.amounts[fitted.cells])
    np.add.at(expected, fitted.cells[:2], fitted.fitted)
    return np.asarray(np.divide(actual - expected, expected, out=0 * actual, where=expected > 0))


def _of_the_models(part: Part, ladder: Estimate | None) -> Steps:
    """From the part's own chain ladder, or else from nil, to its blend without tail."""
    models, shares = part.blend.bootstrap.models, _payment_shares(part)
    means = {name: _within(part, model.cells) for name, model in models.items()}
    base = np.zeros(part.blend.cells.shape[:2]) + sum(shares[n] * means[n] for n in shares)
    if ladder is None:
        yield "payment_models", float(base.sum())
    elif not shares:
        base += ladder.reserve_by_origin / len(base)
    else:
        calendar = credibility = 0.0
        for name, share in shares.items():
            for fitted in part.fitted[name].filters:
                effect = calendar_effect(ladder, fitted, _given_index(part))
                calendar += float(
                    np.average(share, 0, np.abs(base) + np.finfo(float).tiny) @ effect
                )
                if fitted.specification.per_volume:
                    credibility -= float((share * means[name] * _luck(fitted)).sum())
        yield "calendar", calendar
        yield "credibility", credibility
        yield "patterns", float(base.sum()) - ladder.reserve - calendar - credibility
    for name in (name for name in means if name not in shares):
        step = "case_estimates" if "case_estimate" in MODELS[name].measures else "claim_counts"
        yield step, float((part.blend.weights[name] * (means[name] - base)).sum())


def _ladders(valued: ValuedLine) -> tuple[float, float, float, Estimate]:
    """The reserve as recorded, in current money and once capped, and the main part's own ladder."""
    claims, horizon, main = valued.inputs.claims, valued.inputs.horizon, valued.modelled[0]
    current = recorded = own = chain_ladder(claims, horizon=horizon)
    if claims.index is not None:
        recorded = chain_ladder(replace(claims, index=None), horizon=horizon)
    if (filtered := without_apart(valued.inputs)) is not valued.inputs:
        own = chain_ladder(filtered.claims, horizon=horizon)
    capped = own.reserve
    if any(part.name == RECOVERIES for part in valued.modelled):
        own = chain_ladder(main.prepared.inputs.claims, horizon=horizon)
    return recorded.reserve, current.reserve, capped, own


def _from_the_ladder(valued: ValuedLine) -> Steps:
    main = valued.modelled[0]
    recorded, current, capped, own = _ladders(valued)
    yield "chain_ladder", recorded
    yield "indexation", current - recorded
    yield "apart", capped - current
    yield "recoveries", main.sign * own.reserve - capped
    yield from ((step, main.sign * amount) for step, amount in _of_the_models(main, own))


def _beyond_the_models(valued: ValuedLine) -> Steps:
    for part in valued.modelled:
        within = part.sign * float(_within(part, part.blend.cells).sum())
        yield "tail", part.mean - within
        if part.name in APART:
            yield "apart", within
        elif part is not valued.modelled[0]:
            yield "recoveries" if part.name == RECOVERIES else "large_claim", within
    yield "booked", sum(one.mean for one in valued.parts) - sum(one.mean for one in valued.modelled)


def bridge(valued: ValuedLine, mean: float) -> Bridge:
    """Its steps add up to `mean`, the reserve that is booked."""
    main, no_ladder = valued.modelled[0], None
    try:
        steps = list(_from_the_ladder(valued))
    except ModelError as error:
        no_ladder = error.cause.rstrip(".")
        steps = [(step, main.sign * amount) for step, amount in _of_the_models(main, None)]
    amounts: dict[str, float] = {}
    for step, amount in (*steps, *_beyond_the_models(valued)):
        amounts[step] = amounts.get(step, 0.0) + amount
    start, least = steps[0][0], ROUNDING * max(map(abs, amounts.values()))
    amounts = {step: one for step, one in amounts.items() if step == start or abs(one) > least}
    # The draws' mean differs from the cells' by rounding, which the largest change takes.
    taker = max(amounts, key=lambda step: (step != start, abs(amounts[step])))
    amounts[taker] += mean - sum(amounts.values())
    return described(
        amounts, no_ladder, valued.inputs.claims.measure, valued.inputs.definition.units
    )
