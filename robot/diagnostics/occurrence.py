"""What the reserve covers, where the date falls inside a period or before an origin's end."""

from collections.abc import Iterator

import numpy as np

from robot.arrays import Floats
from robot.claims.occurrence import months_elapsed
from robot.flags import Code, Flag
from robot.models.projection.part_period import PartPeriod
from robot.numerals import brief


def coverage_flags(
    part: PartPeriod | None, cells: Floats, unexpired: float | None
) -> Iterator[Flag]:
    if part is None:
        return
    claims, grid = part.claims, part.claims.grid
    newest, months = claims.origins[-1], int(months_elapsed(claims)[-1])
    to_run = grid.origin_months - months
    if unexpired is not None:
        message = (
            f"Origins are underwriting periods, so the reserve includes about {brief(unexpired)} "
            "for accidents that have yet to occur, if policies run for a year."
        )
        if to_run > 0:
            message += f" That counts all of {newest}'s policies, even those yet to be written."
        figures = {"unexpired": unexpired, "reserve": float(cells.sum())}
        yield Flag(Code.UNEXPIRED_ORIGIN, "note", message, origin=newest, figures=figures)
    elif to_run > 0:
        reserve = float(np.sum(cells[:, -1]))
        yield Flag(
            Code.UNEXPIRED_ORIGIN,
            "note",
            f"Origin {newest} has run for {months} of its {grid.origin_months} months. Its "
            f"reserve, {brief(reserve)}, is for the accidents in those, taken as evenly spread.",
            "If origins are underwriting years, set `data.underwriting`, or give --underwriting.",
            origin=newest,
            figures={"months_to_run": to_run, "reserve": reserve},
        )
    if claims.months_to_run:
        yield Flag(
            Code.PART_PERIOD,
            "note",
            f"The newest diagonal has {grid.development_months - claims.months_to_run} of its "
            f"{grid.development_months} months. It was not filtered: the rest of its period was "
            "estimated from the development pattern, and is the first cash flow.",
            "Shorter development periods would use it in full.",
            figures={"months_to_run": claims.months_to_run},
        )
