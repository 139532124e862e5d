"""What a person should know of a selection: how far it is from the indication, and its tail."""

from collections.abc import Iterator

import numpy as np

from robot.classical.methods import METHODS
from robot.flags import Code, Flag
from robot.numerals import above_or_below, amount
from robot.valuation.interventions.selection import covered, in_order
from robot.valuation.parts.netting import ValuedLine

# A selection is far at one standard deviation, held between these shares of the line's reserve.
NEAREST_FAR, FURTHEST_NEAR = 0.10, 0.25


def selection_flags(valued: ValuedLine) -> Iterator[Flag]:
    if valued.selections:
        yield from _far_from_indication(valued)
        yield from _tail_left_out(valued)


def _far_from_indication(valued: ValuedLine) -> Iterator[Flag]:
    """A figure within the range of the robot's own models calls nobody."""
    indication, chosen = valued.indication, valued.selected & ~valued.by_hand
    booked, indicated = (float(one.cells[chosen].sum()) for one in (valued.blend, indication))
    gap, size = booked - indicated, sum(abs(part.mean) for part in valued.modelled)
    sd = indication.totals[chosen].sum(axis=0).std()
    if abs(gap) <= np.clip(sd, NEAREST_FAR * size, FURTHEST_NEAR * size):
        return
    models = indication.bootstrap.models
    means = [models[name].cells[chosen].sum() for name in models if name not in indication.unstable]
    slack = 0.01 * abs(gap)  # So that selecting the outermost model is within the range.
    is_within = bool(means) and min(means) - slack <= booked <= max(means) + slack
    distance = above_or_below(booked / indicated) if min(booked, indicated) > 0 else "against"
    scale = max(size, abs(booked))
    yield Flag(
        Code.SELECTION_DRIFT,
        "note" if is_within else "review",
        f"The selection books {amount(booked, scale)}"
        f"{'' if chosen.all() else ' on the origins that it covers'}, {distance} the "
        f"{amount(indicated, scale)} that the robot indicates. That is "
        f"{'within' if is_within else 'outside'} the range of the robot's models.",
        "Revise the selection, or end it with `until`. If it stands, accept the line.",
        -gap,
        figures={"booked": booked, "indicated": indicated},
    )


def _tail_left_out(valued: ValuedLine) -> Iterator[Flag]:
    claims, ages = valued.inputs.claims, valued.future.triangle_ages
    share = np.zeros(len(claims.origins))  # Of each origin's weight, that on methods with no tail.
    for one in in_order(valued.selections):
        if one.weights:
            bare = [
                w
                for name, w in one.shares.items()
                if name in METHODS and not METHODS[name].has_tail
            ]
            share[covered(claims, one)] = sum(bare)
    tails = valued.indication.cells[..., ages:].sum(axis=2) * ~valued.by_hand
    if tail := float((tails * share).sum()):
        yield Flag(
            Code.SELECTION_WITHOUT_TAIL,
            "note",
            f"The selection gives weight to a method that stops at development {ages - 1}. It "
            f"leaves out {amount(tail)} that the robot expects after that.",
            "For a tail, give weight to `chain_ladder_tail`, an incurred method or `blend`.",
            tail,
            figures={"tail": tail},
        )
