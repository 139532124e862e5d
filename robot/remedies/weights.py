"""What to try where a flag doubts a model: other weights, another method or a freer filter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from robot.flags import Flag
from robot.models.registry import MODELS, ratios
from robot.remedies.candidate import Candidate, Grounds
from robot.valuation.result import Result

FREER_CURVE = 0.5  # A `development_step` under which each age all but has a level of its own.
_METHODS = {"chain_ladder": "the chain ladder", "cape_cod": "Cape Cod"}


def _only(result: Result, names: Sequence[str], why: str, grounds: Grounds) -> Iterator[Candidate]:
    """Nothing, unless that is some but not all of the models that ran."""
    if not names or len(names) == len(result.summary.models):
        return
    *others, last = (name.upper() for name in names)
    yield Candidate(
        f"Equal weights on {', '.join(others)} and {last}"
        if others
        else f"All the weight on {last}",
        why,
        grounds,
        ({"kind": "settings", "weights": dict.fromkeys(names, 1)},),
    )


def _on_case_estimates(name: str) -> bool:
    return "case_estimate" in MODELS[name].measures


def without_case_estimates(result: Result) -> Iterator[Candidate]:
    names = [name for name in result.summary.models if not _on_case_estimates(name)]
    why = "Today's case estimates are no guide, so only the models that ignore them are used."
    return _only(result, names, why, Grounds.KNOWN_BIAS)


def unmisled_models(flag: Flag, result: Result) -> Iterator[Candidate]:
    """After a drift. One in the share paid may be in the payments, so it proves nothing."""
    if flag.measure == "finalised":
        names = [name for name in result.summary.models if MODELS[name].follows_settlement]
        why = "Claims settle at another speed, which the other models take for a change in cost."
        yield from _only(result, names, why, Grounds.KNOWN_BIAS)
    else:
        grounds = Grounds.KNOWN_BIAS if flag.measure == "case_estimate" else Grounds.NONE
        yield from (replace(one, grounds=grounds) for one in without_case_estimates(result))


def either_side(flag: Flag, result: Result) -> Iterator[Candidate]:
    """Do without one of the two models that disagree."""
    for name in flag.figures:
        others = [other for other in result.summary.models if other != name]
        yield from _only(result, others, f"{name.upper()} does not suit this line.", Grounds.NONE)


def steadier_models(flag: Flag, result: Result) -> Iterator[Candidate]:
    models = result.summary.models
    widest = max(models, key=lambda name: models[name].sd)
    why = f"{widest.upper()} has too little to go on, and only adds noise."
    return _only(result, [name for name in models if name != widest], why, Grounds.NONE)


def classical_methods(flag: Flag, result: Result) -> Iterator[Candidate]:
    for name, title in _METHODS.items():
        if name == "chain_ladder" or result.inputs.claims.exposure is not None:
            yield Candidate(
                f"Select {title}",
                f"The line is better valued by {title} than by the robot's models. Unless the "
                "definition gives it a tail, nothing is paid beyond the triangle.",
                Grounds.NONE,
                ({"kind": "select", "weights": {name: 1}},),
            )


def open_claims(flag: Flag, result: Result) -> Iterator[Candidate]:
    yield Candidate(
        f"Value origin {flag.origin} from its case estimates",
        "Its case estimates hold a large open claim, which its payments do not yet show.",
        Grounds.KNOWN_BIAS,
        ({"kind": "select", "weights": {"pce": 1}, "origins": [flag.origin]},),
        result.inputs.claims.latest,
    )


def freer_curve(flag: Flag, result: Result) -> Iterator[Candidate]:
    if ratio := ratios().get(flag.filter or ""):
        yield Candidate(
            f"A freer development curve for {ratio.title.lower()}",
            "The pattern by development is real, and too uneven for the filter's smooth curve.",
            Grounds.NONE,
            ({"kind": "settings", "filters": {ratio.name: {"development_step": FREER_CURVE}}},),
        )
