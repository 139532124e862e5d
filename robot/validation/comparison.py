"""The robot beside the classical methods, as plain data that is ready for JSON.

    line, as_at, status ("ok"), error (None)
    robot {"blend" and each model: figures}, models_left_out {name: why}
    methods {name: figures, with notes and details}, methods_left_out {name: why}
    classical {low, median, high, by_origin [{origin, low, median, high}]}, None if no method ran
    far (whether the blend's total lies far from the methods'), findings (sentences)

Figures are {title, mean, sd, tail, by_origin [{origin, mean, sd, tail}]}, and `sd` is None where
there is none. `mean` includes `tail`. Few classical methods have a tail, so `classical`, `far` and
`findings` are all without it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robot.arrays import Bools, Floats
from robot.classical.estimate import Estimate
from robot.classical.methods import METHODS, Outcomes
from robot.classical.triangle import listed
from robot.valuation.result import Result

Figures = dict[str, Any]

MATERIAL = 0.10  # Of the total: sound methods differ by this much as a matter of course.
MATERIAL_IN_ORIGIN = 0.05  # Also of the total, so that a small old origin is never remarked on.
STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class _Consensus:
    """The classical reserves without tail: an entry for each origin and, last, the total."""

    low: Floats
    median: Floats
    high: Floats
    error: Floats  # The median standard error; infinite if no method has one.

    def material(self, robot: Floats) -> Bools:
        shares = np.append(np.full(len(robot) - 1, MATERIAL_IN_ORIGIN), MATERIAL)
        total = max(abs(float(self.median[-1])), abs(float(robot[-1])))
        return np.asarray(np.abs(robot - self.median) > shares * total)

    def far_from(self, robot: Floats) -> list[bool]:
        """A material gap, either beyond every method or of over two standard errors."""
        outside = (robot < self.low) | (robot > self.high)
        unlikely = np.abs(robot - self.median) > STANDARD_ERRORS * self.error
        return [bool(far) for far in self.material(robot) & (outside | unlikely)]

    def entry(self, index: int) -> dict[str, float]:
        return {key: float(getattr(self, key)[index]) for key in ("low", "median", "high")}


def compare(result: Result, outcomes: Outcomes) -> dict[str, Any]:
    summary, origins = result.summary, result.inputs.claims.origins
    robot = {name: _robot_figures(result, name) for name in ("blend", *summary.models)}
    document = {
        "line": summary.line,
        "as_at": summary.as_at,
        "status": "ok",
        "error": None,
        "robot": robot,
        "models_left_out": dict(summary.models_left_out),
        **classical_figures(outcomes),
    }
    if not outcomes.estimates:
        findings = ["No classical method could run, so there is nothing to compare with."]
        return {**document, "classical": None, "far": False, "findings": findings}
    consensus = _consensus(outcomes.estimates)
    blend = robot["blend"]
    own = np.array([without_tail(figures) for figures in (*blend["by_origin"], blend)])
    by_origin = [{"origin": name, **consensus.entry(i)} for i, name in enumerate(origins)]
    return {
        **document,
        "classical": {**consensus.entry(-1), "by_origin": by_origin},
        "far": consensus.far_from(own)[-1],
        "findings": [*_findings(own, consensus, origins), *_cautions(result)],
    }


def classical_figures(outcomes: Outcomes) -> dict[str, Any]:
    """The methods' part of a comparison, which stands even if the robot fails on the line."""
    methods = {}
    for name, estimate in outcomes.estimates.items():
        nil = np.zeros(len(estimate.origins))
        errors = estimate.standard_error_by_origin
        tails = nil if estimate.tail_by_origin is None else estimate.tail_by_origin
        methods[name] = {
            "title": METHODS[name].title,
            "mean": estimate.reserve,
            "sd": estimate.standard_error,
            "tail": estimate.tail,
            "by_origin": _by_origin(estimate.origins, estimate.reserve_by_origin, errors, tails),
            "notes": list(estimate.notes),
            "details": dict(estimate.details),
        }
    return {"methods": methods, "methods_left_out": dict(outcomes.left_out)}


def without_tail(figures: Mapping[str, Any]) -> float:
    return float(figures["mean"] - figures["tail"])


def _by_origin(
    origins: Sequence[str], means: Floats, errors: Floats | None, tails: Floats
) -> list[Figures]:
    sds = [None] * len(origins) if errors is None else errors.tolist()
    rows = zip(origins, means.tolist(), sds, tails.tolist(), strict=True)
    return [dict(zip(("origin", "mean", "sd", "tail"), row, strict=True)) for row in rows]


def _robot_figures(result: Result, model: str) -> Figures:
    claims, table = result.inputs.claims, result.tables["origins"]
    rows = table["model"] == model
    in_origin = table["origin"][rows] == np.array(claims.origins)[:, None]
    means, errors, tails = (in_origin @ table[key][rows] for key in ("mean", "sd", "tail"))
    total = result.summary if model == "blend" else result.summary.models[model]
    if model == "blend":
        errors = np.array([origin.sd for origin in result.summary.by_origin])
    elif len(claims.segments) > 1:
        errors = None  # The segments' standard deviations do not add.
    return {
        "title": "Robot" if model == "blend" else f"Robot, {model.upper()}",
        **{key: getattr(total, key) for key in ("mean", "sd", "tail")},
        "by_origin": _by_origin(claims.origins, means, errors, tails),
    }


def _consensus(estimates: Mapping[str, Estimate]) -> _Consensus:
    """Each family has one say in the medians, however many variants of it ran."""
    reserves, errors = defaultdict(list), defaultdict(list)
    for name, estimate in estimates.items():
        family = METHODS[name].family
        reserves[family].append(np.append(estimate.expected.sum(axis=1), estimate.expected.sum()))
        if (by_origin := estimate.standard_error_by_origin) is not None:
            errors[family].append(np.append(by_origin, estimate.standard_error or 0))
    every = np.vstack(list(reserves.values()))
    error = _median(errors) if errors else np.full(every.shape[1], np.inf)
    return _Consensus(every.min(axis=0), _median(reserves), every.max(axis=0), error)


def _median(families: Mapping[str, list[Floats]]) -> Floats:
    return np.asarray(np.median([np.median(rows, axis=0) for rows in families.values()], axis=0))


def _findings(own: Floats, consensus: _Consensus, origins: Sequence[str]) -> list[str]:
    *far_origins, far = consensus.far_from(own)
    low, median, high = consensus.entry(-1).values()
    gap = own[-1] - median
    side = "above" if gap >= 0 else "below"
    decimals = 2 if max(abs(own[-1]), abs(median)) < 1000 else 0
    robot, *others = (f"{value:z,.{decimals}f}" for value in (own[-1], median, low, high))
    distance = f"{abs(gap) / median:.0%} {side}" if median > 0 else "against"
    verdict = "is in line with the classical methods"
    if far:
        verdict = f"lies far {side} the classical methods"
    elif consensus.material(own)[-1]:
        verdict = f"lies {side} the middle of the classical methods, but within their uncertainty"
    findings = [
        f"The robot {verdict}. Without tail its reserve is {robot},"
        f" {distance} their median of {others[0]}; they range from {others[1]} to {others[2]}."
    ]
    for word, sign in (("above", 1), ("below", -1)):
        names = [
            name
            for i, name in enumerate(origins)
            if far_origins[i] and sign * (own[i] - consensus.median[i]) > 0
        ]
        if names:
            findings.append(f"For {listed(names)}, the robot lies far {word} them.")
    return findings


def _cautions(result: Result) -> list[str]:
    """Where the two sides do not rest on the same things."""
    claims = result.inputs.claims
    cautions = []
    if result.summary.interventions:
        cautions.append("The line's interventions apply to the robot alone.")
    if len(claims.segments) > 1:
        cautions.append("The classical methods take the segments added together.")
    if claims.latest + 1 < len(claims.origins) * claims.grid.step:
        cautions.append(
            f"Origin {claims.origins[-1]} is still running. The classical methods forecast all of"
            " it, accidents yet to happen included."
        )
    return cautions
