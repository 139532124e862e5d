"""Refusing a valuation that is too large to hold, before any of it is done."""

from robot.errors import DefinitionError
from robot.limits import MAX_DRAWS, MAX_PROJECTION_CELLS
from robot.models.projection.grid import ProjectionGrid


def check_size(future: ProjectionGrid, replicates: int) -> None:
    claims, ages = future.claims, max(future.ages, future.triangle_ages)
    segments, origins = claims.paid.shape[:2]
    rows = f"{segments} segments of {origins} origins"
    if (cells := segments * origins * ages) > MAX_PROJECTION_CELLS:
        raise DefinitionError(
            f"{rows}, projected to {ages} development periods, make {cells:,} cells, over the "
            f"limit of {MAX_PROJECTION_CELLS:,}. Value the segments as separate lines, or give a "
            "shorter horizon or `models.tail`",
            claims.line,
        )
    if (draws := segments * origins * replicates) > MAX_DRAWS:
        raise DefinitionError(
            f"{replicates:,} replicates of {rows} make {draws:,} draws, over the limit of "
            f"{MAX_DRAWS:,}. Ask for at most {MAX_DRAWS // (segments * origins):,} replicates",
            claims.line,
        )
