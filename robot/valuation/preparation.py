"""From a line's inputs to what its models need: current values, volumes and interventions."""

from dataclasses import dataclass, replace

import numpy as np

from robot.arrays import Bools, Floats
from robot.claims.experience import Claims
from robot.claims.indexation import in_current_values
from robot.claims.occurrence import with_whole_volumes
from robot.definition.interventions import Break, Intervention
from robot.definition.settings import Definition
from robot.errors import DefinitionError
from robot.flags import Code, Flag
from robot.models.breaks import with_break
from robot.models.claim_numbers import filter_reports, ultimate_claims
from robot.models.experience import Experience, exposure_of, usable
from robot.models.fitting import FittedRatio
from robot.models.projection.part_period import PartPeriod, part_period
from robot.models.registry import MODELS
from robot.models.size.following import with_changes_in_cost, with_changes_in_number
from robot.models.specification.formula import parse_formula
from robot.models.tail.length import lay_out
from robot.valuation.inputs import Inputs
from robot.valuation.interventions import applying as interventions
from robot.valuation.size_limits import check_size


@dataclass(frozen=True, eq=False)
class Prepared:
    inputs: Inputs
    definition: Definition  # With the interventions' changes to it.
    line: Experience
    reports: FittedRatio | None
    models: tuple[str, ...]  # Those that have their columns.
    left_out: dict[str, str]
    interventions: list[tuple[Intervention, str]]  # Those in force, each with its description.
    loading: Floats  # (segment, origin, development): undoes a break in the cells before it
    break_sd: dict[str, Floats]  # By model and segment, the log sd that learnt breaks add.
    part: PartPeriod | None  # If the date is inside a period, or accidents are still to come.
    flags: tuple[Flag, ...]
    closed: Bools | None = None  # (segment, development): where a part of a line has no amounts

    @property
    def seed(self) -> np.random.SeedSequence:
        """Keyed on the line's payments, so that unrelated lines do not share random numbers."""
        paid = np.nansum(np.abs(self.inputs.claims.paid), axis=(0, 2))
        shares = np.round(1e4 * paid / (paid.sum() or 1)).astype(int)
        return np.random.SeedSequence([self.inputs.seed, *shares.tolist()])


def _check(claims: Claims, definition: Definition) -> None:
    """What is wrong with a definition only in the light of the data."""
    if definition.money.inflation is not None and claims.index is None:
        raise DefinitionError(
            "`money.inflation` needs `data.index`. Without an index, past "
            "inflation is already projected: set `calendar.future_rate` to change its rate",
            claims.line,
        )
    if definition.calendar.future_rate is not None and not definition.calendar.enabled:
        raise DefinitionError("`calendar.future_rate` needs calendar terms enabled", claims.line)
    for name, settings in definition.filters.items():
        named = {s for text in settings.basis or () for s in parse_formula(text).segments}
        if unknown := sorted(named - set(claims.segments)):
            raise DefinitionError(
                f"filters.{name}.basis: there is no segment {unknown[0]!r}", claims.line
            )


def _experience(
    inputs: Inputs, definition: Definition, active: list[Intervention]
) -> tuple[Experience, PartPeriod | None, list[Flag]]:
    claims, flags = with_whole_volumes(in_current_values(inputs.claims))
    exposure, unusable = exposure_of(claims)
    flags += unusable
    given = usable(claims.ultimate_claims, claims)
    if given is None and claims.ultimate_claims is not None:
        message = (
            "Ultimate claim numbers are missing or nil for an origin that has claims, "
            "so they were not used."
        )
        flags.append(Flag(Code.FREE_LEVEL, "note", message))
    weights, case = interventions.cell_weights(claims, active), None
    part = part_period(claims, (given or exposure).values, weights)
    if part and claims.months_to_run:
        claims, case = part.claims, claims.case_estimate
    future = lay_out(claims, definition.fitting, inputs.horizon)
    check_size(future, inputs.replicates)
    line = Experience(claims, definition.fitting, future, exposure, weights, (), given)
    return replace(line, recorded_case=case), part, flags


def _choose_models(
    line: Experience, wanted: list[str] | None, active: list[Intervention]
) -> tuple[tuple[str, ...], dict[str, str]]:
    left_out = {name: why for name, model in MODELS.items() if (why := model.lacks(line))}
    misled = [name for name, model in MODELS.items() if not model.follows_settlement]
    if wanted:
        if lacking := [name for name in wanted if name in left_out]:
            why = left_out[lacking[0]]
            raise DefinitionError(
                f"`models.run` asks for {lacking[0]}, but {why}", line.claims.line
            )
        left_out |= {name: "it is not in `models.run`" for name in MODELS if name not in wanted}
    elif MODELS.keys() - misled - left_out.keys() and any(
        isinstance(one, Break) and one.measure == "finalised" for one in active
    ):
        why = "it would take the declared change in settlement speed for a change in cost"
        left_out |= dict.fromkeys(misled, why)
    return tuple(name for name in MODELS if name not in left_out), left_out


def prepare(inputs: Inputs) -> Prepared:
    active = interventions.in_force(inputs.claims, inputs.definition)
    definition = interventions.with_changes(inputs.claims, inputs.definition, active)
    _check(inputs.claims, definition)
    line, part, flags = _experience(inputs, definition, active)
    segments = len(line.claims.segments)
    loading = np.ones((segments, *line.future.positions.shape))
    variance = {name: np.zeros(segments) for name in MODELS}
    described = []
    for number, one in enumerate(active, 1):
        size = None
        if isinstance(one, Break):
            declared = interventions.declared(line.future, one, number)
            line, size, sd = with_break(line, declared)
            if size is not None and one.measure == "paid":
                loading /= np.where(declared.restated(segments), 1 + size, 1)
            for name, model in MODELS.items():
                variance[name] += (
                    sd**2 * (one.measure in model.measures) * declared.in_segments(segments)
                )
        described.append((one, interventions.describe(one, size)))

    line = with_changes_in_number(line)
    reports = filter_reports(line)
    if line.ultimate_claims is None and (estimated := ultimate_claims(line, reports)):
        line = replace(line, ultimate_claims=estimated, claims_are_estimated=True)
    line = with_changes_in_cost(line)
    models, left_out = _choose_models(line, definition.models.run, active)
    return Prepared(
        inputs=inputs,
        definition=definition,
        line=line,
        reports=reports,
        models=models,
        left_out=left_out,
        interventions=described,
        loading=loading,
        break_sd={name: value**0.5 for name, value in variance.items() if value.any()},
        part=part,
        flags=tuple(flags),
    )
