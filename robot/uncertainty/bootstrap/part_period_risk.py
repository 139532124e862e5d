"""The uncertainty that a date inside a period, or inside an origin, adds to every model."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Floats
from robot.models.projection.part_period import PartPeriod
from robot.models.projection.process_error import RANKS, gamma_draws


@dataclass(frozen=True, eq=False)
class PartDraws:
    share: Floats  # (origin, R): a multiple, about 1, of the share of an origin that counts
    rest: Floats  # (segment, origin, R): payments in the rest of the newest diagonal


def expected_part(part: PartPeriod) -> PartDraws:
    shape = part.claims.paid.shape[:2]
    rest = np.zeros(shape) if part.rest is None else part.rest.mean
    return PartDraws(np.ones((shape[1], 1), np.float32), rest[..., None].astype(np.float32))


def _about_one(sd: Floats, normals: Floats) -> Floats:
    multiples: Floats = np.exp(sd[:, None] * normals - sd[:, None] ** 2 / 2, dtype=np.float32)
    return multiples


def draw_part(part: PartPeriod, random: np.random.Generator, replicates: int) -> PartDraws:
    normals = random.standard_normal((2, replicates))
    share = _about_one(part.share_sd, normals[0])
    rest: Floats = expected_part(part).rest * share
    if part.rest is not None:
        variance = part.rest.dispersion / np.maximum(np.abs(rest), 1e-20)
        rest = gamma_draws(rest, variance, random.integers(RANKS, size=rest.shape))
        rest *= _about_one(part.rest.sd, normals[1])
    return PartDraws(share, rest)
