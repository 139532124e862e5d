"""Salvage and subrogation: given apart, or only as net payments that turn negative."""

from dataclasses import replace

import numpy as np

from benchmarks.awkward.drawing import DrawnLine, from_means, pattern, sizes
from robot.arrays import Floats

LIFETIME = 60  # Years.
# A ratio to the truth says nothing where payments and recoveries all but cancel.
LEAST_NET_SHARE = 0.25


def _patterns(random: np.random.Generator, abrupt: bool) -> tuple[Floats, Floats]:
    """Payments, and the recoveries that follow them. Either they overlap, or one ends the other."""
    ages, start = np.arange(LIFETIME), random.integers(2, 5)
    paid = pattern(random, LIFETIME) * (ages < start if abrupt else np.exp(-0.5 * ages))
    since = np.maximum(ages + 1 - (start if abrupt else random.integers(0, 2)), 0)
    recovered = since ** random.uniform(0.2, 1.2) * random.uniform(0.45, 0.7) ** since
    return paid / paid.sum(), random.uniform(0.05, 0.35) * recovered / recovered.sum()


def _line(random: np.random.Generator, abrupt: bool, given: bool) -> DrawnLine:
    while True:
        size, (paid, recovered) = sizes(random, random.integers(8, 16)), _patterns(random, abrupt)
        gross = from_means(random, np.outer(size, paid))
        back = from_means(random, np.outer(size, recovered))
        net = gross.expected - back.expected
        if abs(net) > LEAST_NET_SHARE * (gross.expected + back.expected):
            break
    claims = replace(gross.claims, recovered=back.claims.paid)
    if random.random() < 0.5:
        claims = replace(claims, exposure=size[None] * random.lognormal(0, 0.03, len(size)))
    if random.random() < 0.4:  # Estimates of all that is to come, or of the payments alone.
        flows = paid - recovered * random.integers(2)
        held = np.outer(size, flows.sum() - flows.cumsum())[:, : len(size)]
        held *= random.uniform(0.7, 1.1) * random.lognormal(0, 0.1, held.shape)
        held[np.abs(held) < 1e-9 * size.max()] = 0
        claims = replace(claims, case_estimate=np.where(claims.past, held, np.nan)[None])
    return DrawnLine(claims if given else claims.net, net, gross.outcome - back.outcome)


def abrupt_salvage(random: np.random.Generator) -> DrawnLine:
    return _line(random, abrupt=True, given=False)


def gradual_salvage(random: np.random.Generator) -> DrawnLine:
    return _line(random, abrupt=False, given=False)


def recoveries_given(random: np.random.Generator) -> DrawnLine:
    return _line(random, abrupt=random.random() < 0.3, given=True)


def all_recoveries(random: np.random.Generator) -> DrawnLine:
    size = sizes(random, random.integers(8, 16))
    return from_means(random, -np.outer(size, pattern(random, LIFETIME)))


KINDS = {
    "Recoveries that end payments": abrupt_salvage,
    "Recoveries that overtake payments": gradual_salvage,
    "Recoveries given apart": recoveries_given,
    "Recoveries alone": all_recoveries,
}
