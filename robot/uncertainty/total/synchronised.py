"""A book's total, by the synchronised bootstrap (McGuire section 6).

Lines are simulated alone. Each replicate of the total then resamples calendar quarters, the same
ones for every line, and each line contributes its own replicate of the same rank as its resampled
innovations. So no line's distribution changes, and one line can be rerun without the rest.
"""

import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from robot.arrays import Floats
from robot.uncertainty.margins import risk_margin
from robot.uncertainty.total.dependence import Dependence, calendar_series, dependence, extent
from robot.uncertainty.total.figures import Correlations, TotalFigures

LARGEST_LINES = 40  # Correlations are given among these: the matrix grows as the square.


@dataclass(frozen=True, eq=False)
class LineRisk:
    """What the total needs of one line."""

    name: str
    mean: float
    sd: float
    draws: Callable[[], Floats]  # Loads the replicates, so that only one line's are in memory.
    cells: Mapping[str, Any]  # Columns `filter`, `position`, `fitted` and `innovation`.
    first_end: int | None  # The month at which position 0 ends, if the line has dates.
    months: int  # In each diagonal.


@dataclass(frozen=True, eq=False)
class SimulatedTotal:
    draws: Floats
    summary: TotalFigures


def book_total(
    lines: Iterable[LineRisk], replicates: int, seed: int, percentile: float | None = None
) -> SimulatedTotal:
    """The total's distribution, which does not depend on the order of the lines."""
    book = [
        (replace(line, cells={}), calendar_series(line.cells, line.first_end, line.months))
        for line in lines
    ]
    book.sort(key=lambda pair: (-pair[0].sd, pair[0].name))
    evidence = [(series, line.sd) for line, series in book if series and line.sd > 0]
    all_series = [series for series, _ in evidence]
    found = dependence(all_series, [sd for _, sd in evidence], np.random.default_rng([seed, 0]))
    first, count = extent(all_series)
    shared = np.random.default_rng([seed, 1])
    common = shared.standard_normal(replicates)
    times_drawn = None
    if found.credibility:
        times_drawn = shared.multinomial(count, np.full(count, 1 / count), replicates).astype(float)

    total, undiversified = np.zeros(replicates), 0.0
    largest: list[Floats] = []
    for line, series in book:
        own = np.random.default_rng([seed, 2, zlib.crc32(line.name.encode(errors="replace"))])
        score: Floats = own.standard_normal(replicates)
        if times_drawn is not None and series and line.sd > 0:
            resampled = times_drawn @ series.laid_out(first, count)
            score = _mix(found.common, common, _mix(found.credibility, resampled, score))
        draws = np.asarray(line.draws(), float)
        undiversified += risk_margin(draws, percentile)
        paired = _by_rank(draws, score)
        total += paired - paired.mean() + line.mean
        if len(largest) < LARGEST_LINES:
            largest.append(paired)

    margin = float(risk_margin(total, percentile))
    correlations = _correlations(np.reshape(largest, (-1, replicates)))
    summary = TotalFigures(
        mean=float(sum(line.mean for line, _ in book)),
        sd=book[0][0].sd if len(book) == 1 else float(total.std(ddof=1)),
        risk_margin=margin,
        percentiles=tuple(np.percentile(total, np.arange(1, 100)).tolist()),
        undiversified_risk_margin=float(undiversified),
        diversification_benefit=float(undiversified - margin),
        dependence=_describe(found, len(book), len(evidence)),
        correlations=Correlations(
            tuple(line.name for line, _ in book[:LARGEST_LINES]),
            tuple(map(tuple, correlations.tolist())),
        ),
    )
    return SimulatedTotal(total, summary)


def _mix(share: float, one: Floats, other: Floats) -> Floats:
    """Scores of unit variance, of which `share` comes from the first."""
    mixed: Floats = np.sqrt(share) * one + np.sqrt(1 - share) * other
    return mixed


def _by_rank(draws: Floats, score: Floats) -> Floats:
    """The draws in the order of the scores, thinned or repeated if there are more or fewer."""
    ranks = (2 * np.arange(score.size) + 1) * draws.size // (2 * score.size)
    paired = np.empty(score.size)
    paired[score.argsort()] = np.sort(draws)[ranks]
    return paired


def _correlations(draws: Floats) -> Floats:
    """A line with no spread is correlated with nothing."""
    centred = draws - draws.mean(axis=1, keepdims=True)
    lengths = np.where(np.ptp(draws, axis=1) > 0, np.linalg.norm(centred, axis=1), np.inf)
    matrix: Floats = centred @ centred.T / np.outer(lengths, lengths)
    np.fill_diagonal(matrix, 1)
    return matrix.round(3)


def _describe(found: Dependence, lines: int, with_evidence: int) -> str:
    if lines < 2:
        return "There is no second line to diversify with."
    if with_evidence < 2:
        return "Too few lines have dated experience to compare, so they are taken as independent."
    if found.credibility:
        text = "The lines' past surprises move together, so their reserves are taken to as well."
    else:
        text = (
            "The lines' past surprises move together no more than chance would have them, "
            "so they are taken as independent."
        )
    if without := lines - with_evidence:
        text += f" {without} of the {lines} had too little dated experience to compare."
    return text
