"""A definition's treaties, as terms by origin."""

from dataclasses import dataclass

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.definition.reinsurance import Treaty
from robot.errors import DefinitionError
from robot.valuation.inputs import Inputs


@dataclass(frozen=True, eq=False)
class Terms:
    quota_share: Floats
    retention: Floats
    limit: Floats  # Nil where there is no layer.


def _covered(claims: Claims, treaty: Treaty) -> Bools:
    origins = [Period.parse(label) for label in claims.origins]
    ends = np.array([one.end for one in origins])
    starts, start, end = ends - origins[0].months, -np.inf, np.inf
    if treaty.first_origin:
        start = (first := Period.parse(treaty.first_origin)).end - first.months
    if treaty.last_origin:
        end = Period.parse(treaty.last_origin).end
    covered: Bools = (starts >= start) & (ends <= end)
    if (split := (ends > start) & (starts < end) & ~covered).any():
        origin = claims.origins[split.argmax()]
        raise DefinitionError(f"`reinsurance` covers only part of origin {origin}", claims.line)
    return covered


def terms_of(inputs: Inputs) -> Terms:
    claims = inputs.claims
    share, retention, limit = np.zeros((3, len(claims.origins)))
    for treaty in inputs.definition.reinsurance:
        covered = _covered(claims, treaty)
        for key, values in (("quota_share", share), ("retention", retention)):
            if given := getattr(treaty, key):
                if (twice := covered & (values > 0)).any():
                    origin = claims.origins[twice.argmax()]
                    cause = f"`reinsurance` gives origin {origin} more than one `{key}`"
                    raise DefinitionError(cause, claims.line)
                values[covered] = given
        if treaty.retention:
            limit[covered] = treaty.limit or np.inf
    return Terms(share, retention, limit)
