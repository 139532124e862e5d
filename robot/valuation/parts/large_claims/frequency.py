"""How many claims have yet to become large.

The number in a cell is Poisson, in proportion to its capped payments, at a rate that is log-linear
in age and origin. So the capped projection gives the exposure, the tail and any part period.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from robot.arrays import Floats
from robot.claims.periods import YEAR
from robot.models.experience import typical
from robot.valuation.parts.large_claims.severity import SHAPE
from robot.valuation.parts.part import Part
from robot.valuation.parts.recoveries import gross_cost

# Prior standard deviations of the log rate's terms.
FIRST_PERIOD_SD, LOG_AGE_SD, YEARLY_TREND_SD, SEGMENT_SD = 1.0, 1.0, 0.04, 0.7
PRIOR_CLAIMS = 0.5  # Jeffreys': a line that has had no large claim may still have one.
LEAST_EXPOSURE = 1e-4  # Of the origin's cost, since a claim can emerge where nothing is paid.


@dataclass(frozen=True, eq=False)
class Frequency:
    claims: float  # Those seen, and the prior's.
    past: tuple[Floats, Floats]  # Log exposure and terms, one row a cell.
    future: tuple[Floats, Floats]  # Exposure and terms, by (segment, origin, development).
    mode: Floats
    covariance: Floats

    @property
    def expected(self) -> Floats:
        """By (segment, origin, development)."""
        level = logsumexp(self.past[0] + self.past[1] @ self.mode)
        cells: Floats = self.claims * self.future[0] * np.exp(self.future[1] @ self.mode - level)
        return cells

    def draw(self, random: np.random.Generator, replicates: int) -> Floats:
        """Poisson means by (segment, origin, replicate), which differ by parameter error."""
        drawn = random.multivariate_normal(self.mode, self.covariance, replicates).T
        level = logsumexp(self.past[0][:, None] + self.past[1] @ drawn, axis=0)
        exposure, terms = self.future
        means = [
            exposure[row] @ np.exp(terms[row] @ drawn - level)
            for row in np.ndindex(exposure.shape[:2])
        ]
        claims = random.gamma(self.claims, size=replicates)
        return np.asarray(np.reshape(means, (*exposure.shape[:2], replicates)) * claims)


def _terms(capped: Part, ages: int) -> Floats:
    """By (segment, origin, development, term), each scaled to a prior variance of 1."""
    line = capped.prepared.line
    grid, (segments, origins, _) = line.claims.grid, line.claims.paid.shape
    segment, origin, age = np.indices((segments, origins, ages))
    age = np.minimum(age, line.future.seen_ages - 1)
    terms = [
        FIRST_PERIOD_SD * (age == 0),
        LOG_AGE_SD * np.log1p(age),
        YEARLY_TREND_SD * origin * grid.origin_months / YEAR,
        *(SEGMENT_SD * (segment == one) for one in range(segments)),
    ]
    return np.stack(terms, axis=-1)


def fit_frequency(capped: Part, emerged: Floats, reach: float) -> Frequency:
    """The terms are fitted given the total number, whose own distribution is then a gamma."""
    claims, cost = capped.prepared.line.claims, gross_cost(capped)
    exposure = np.maximum(typical(claims.paid, cost), LEAST_EXPOSURE * cost[..., None])
    whole = claims.positions <= claims.latest - bool(claims.months_to_run and claims.latest)
    used = ~np.isnan(emerged) & whole & (exposure > 0)
    counts, offset = emerged[used], np.log(exposure[used])
    terms, seen = _terms(capped, claims.paid.shape[2])[used], float(counts.sum())

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        logs = offset + terms @ coefficients
        misfit = seen * logsumexp(logs) - counts @ logs + coefficients @ coefficients / 2
        return misfit, (seen * softmax(logs) - counts) @ terms + coefficients

    mode = minimize(loss, np.zeros(terms.shape[1]), jac=True).x
    shares = softmax(offset + terms @ mode)
    centred = terms - shares @ terms
    covariance = np.linalg.inv(seen * (centred.T * shares) @ centred + np.eye(len(mode)))
    cells = np.maximum(capped.blend.cells, 0)
    future = cells, _terms(capped, cells.shape[2])
    # A threshold far above every claim is as seldom passed as the prior's Pareto tail says.
    prior = PRIOR_CLAIMS * reach ** (1 / SHAPE)
    return Frequency(seen + prior, (offset, terms), future, mode, covariance)
