"""Columns of recoveries, and whether the payments beside them are gross of them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.claims.experience import Claims
from robot.flags import Code, Flag
from robot.readers.cells.names import KINDS_OF_RECOVERY, mentions_recoveries, says_net


def recoveries_among(quantities: Collection[str]) -> list[str]:
    """Those that add up to the recoveries."""
    kinds = [name for name in KINDS_OF_RECOVERY if name in quantities]
    return ["recovered"] if "recovered" in quantities else kinds


def with_recoveries(
    triangles: Mapping[str, Floats], paid_heading: str, notes: list[str]
) -> tuple[dict[str, Any], bool, list[Flag]]:
    """The triangles with one of recoveries, whether the payments are net of it, and any doubt."""
    kept = {name: cells for name, cells in triangles.items() if name not in KINDS_OF_RECOVERY}
    if kinds := [name for name in KINDS_OF_RECOVERY if name in triangles]:
        if "recovered" in kept:
            notes.append(f"{' and '.join(kinds)} taken to be within the recoveries")
        else:
            kept["recovered"] = np.sum([triangles[name] for name in kinds], axis=0)
            notes.append(f"recoveries taken as {' plus '.join(kinds)}")
    if "recovered" not in kept or not says_net(paid_heading):
        return kept, False, []
    notes.append("payments taken as net of the recoveries")
    doubt = Flag(
        Code.MAY_BE_NET,
        "review",
        "The payments are headed as net, so the recoveries were taken to be off them already.",
        "If they are net only of reinsurance, head them `paid`. If not, accept the line, or head "
        "them `paid net of recoveries`.",
        measure="recovered",
    )
    return kept, True, [] if mentions_recoveries(paid_heading) else [doubt]


def grossed_up(claims: Claims) -> Claims:
    """Claims whose payments were read net of their recoveries."""
    assert claims.recovered is not None
    return replace(replace(claims, recovered=-claims.recovered).net, recovered=claims.recovered)
