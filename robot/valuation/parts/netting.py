"""Adding a line's parts, replicate by replicate.

The first part is the main one: its models and weights are the line's, and the other parts are
added to each of its models alike. So the blend's mean is still the weighted mean of the models'.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robot.arrays import Bools, Floats
from robot.definition.interventions import Intervention, Select, SetReserve
from robot.models.projection.grid import ProjectionGrid
from robot.uncertainty.blend.distribution import Blend
from robot.uncertainty.bootstrap.block import Projection
from robot.valuation.inputs import Inputs
from robot.valuation.interventions.applying import describe, in_force
from robot.valuation.interventions.selection import Selector, covered
from robot.valuation.interventions.set_reserve import cells_named, reserve_held, with_set_reserve
from robot.valuation.line_summary import PartReserve, RiskSources
from robot.valuation.parts.part import Part
from robot.valuation.parts.selected import padded, with_change
from robot.valuation.preparation import Prepared


def _sum(terms: Iterable[tuple[int, Floats]]) -> Floats:
    """Of signed arrays, a shorter one being nil beyond its end."""
    signed = [sign * values for sign, values in terms]
    total = np.zeros(np.max([one.shape for one in signed], axis=0), np.result_type(*signed))
    for values in signed:
        total[tuple(map(slice, values.shape))] += values
    return total


def _with_set_reserve(parts: Sequence[Part], inputs: Inputs, one: SetReserve) -> list[Part]:
    """The largest part of the amount's sign takes all of it, and so gives it its timing."""
    held = [reserve_held(part.blend, inputs.claims, one) for part in parts]
    sizes = [(part.sign * one.amount * own > 0, own) for part, own in zip(parts, held, strict=True)]
    taker, changed = sizes.index(max(sizes)), list(parts)
    for number, part in enumerate(parts):
        if number == taker or held[number]:
            future, share = part.prepared.line.future, part.sign * (number == taker)
            blend = with_set_reserve(part.blend, future, inputs.claims.net, one, share)
            changed[number] = replace(part, blend=blend)
    return changed


@dataclass(frozen=True, eq=False)
class ValuedLine:
    inputs: Inputs
    modelled: Sequence[Part]  # Before any selection, or reserve set by hand.

    @cached_property
    def active(self) -> list[Intervention]:
        return in_force(self.inputs.claims, self.inputs.definition)

    @property
    def set_by_hand(self) -> list[SetReserve]:
        return [one for one in self.active if isinstance(one, SetReserve)]

    @property
    def selections(self) -> list[Select]:
        return [one for one in self.active if isinstance(one, Select)]

    @property
    def by_hand(self) -> Bools:
        """By (segment, origin)."""
        claims = self.inputs.claims
        named = [cells_named(claims, one) for one in self.set_by_hand]
        return np.asarray(np.any([np.zeros(claims.paid.shape[:2]), *named], axis=0))

    @property
    def selected(self) -> Bools:
        """The origins that a selection covers."""
        claims = self.inputs.claims
        named = [covered(claims, one) for one in self.selections]
        return np.asarray(np.any([np.zeros(len(claims.origins)), *named], axis=0))

    @cached_property
    def parts(self) -> Sequence[Part]:
        parts = self.modelled
        for one in self.set_by_hand:
            parts = _with_set_reserve(parts, self.inputs, one)
        return self._with_selections(parts) if self.selections else parts

    def _with_selections(self, parts: Sequence[Part]) -> Sequence[Part]:
        """A selection is of the net reserve, and the main part takes all the difference."""
        main, indication = parts[0], self.indication
        held = _sum((part.sign, part.blend.cells) for part in parts)
        views = {name: model.cells for name, model in indication.bootstrap.models.items()}
        robot = {name: padded(cells, held.shape) for name, cells in views.items()}
        robot["blend"] = indication.cells
        selector = Selector(self.inputs, self.future, robot, main.prepared.left_out, self.by_hand)
        change = selector.booked(self.selections, held) - held
        return [with_change(main, self.future, change), *parts[1:]]

    @property
    def future(self) -> ProjectionGrid:
        return max((part.prepared.line.future for part in self.modelled), key=lambda one: one.ages)

    @cached_property
    def prepared(self) -> Prepared:
        """The main part's, but with the whole line's inputs, grid and interventions."""
        main = self.parts[0].prepared
        said = [pair for part in self.parts for pair in part.prepared.interventions]

        def description(one: Intervention) -> str:
            """A part that restated its amounts for a break knows the size that it learnt."""
            of_paid = one.model_copy(update={"measure": "paid"})
            own = [text for other, text in said if other == one]
            own += [t.replace("paid", "recovered", 1) for other, t in said if other == of_paid]
            return own[0] if own else describe(one)

        return replace(
            main,
            inputs=self.inputs,
            line=replace(main.line, future=self.future),
            interventions=[(one, description(one)) for one in self.active],
        )

    @cached_property
    def blend(self) -> Blend:
        """What is booked."""
        return self.indication if self.parts is self.modelled else self._netted(self.parts)

    @cached_property
    def indication(self) -> Blend:
        return self._netted(self.modelled)

    def _netted(self, parts: Sequence[Part]) -> Blend:
        main = parts[0]
        if len(parts) == 1 and main.sign == 1:
            return main.blend
        simulated, replicates = main.blend.bootstrap, self.inputs.replicates
        totals = [(part.sign, part.blend.totals) for part in self.modelled[1:]]
        cells = [(part.sign, part.blend.cells) for part in self.modelled[1:]]
        means = [(sign, values.sum(axis=2)) for sign, values in cells]
        models = {
            name: Projection(
                _sum([(main.sign, model.totals[..., :replicates]), *totals]),
                _sum([(main.sign, model.cells), *cells]),
            )
            for name, model in simulated.models.items()
        }
        plain = {
            name: _sum([(main.sign, values), *means])
            for name, values in simulated.at_filtered_parameters.items()
        }
        return replace(
            main.blend,
            bootstrap=replace(simulated, models=models, at_filtered_parameters=plain),
            totals=_sum((part.sign, part.blend.totals) for part in parts),
            cells=_sum((part.sign, part.blend.cells) for part in parts),
            by_period=_sum((part.sign, part.blend.by_period) for part in parts),
        )

    @property
    def outgo(self) -> Floats:
        """The mean cells before recoveries."""
        return _sum((1, np.maximum(part.sign * part.blend.cells, 0)) for part in self.parts)

    @property
    def unexpired(self) -> float | None:
        """None unless the origins are underwriting periods."""
        underwriting = self.inputs.claims.underwriting
        return sum(part.unexpired for part in self.parts) if underwriting else None

    @property
    def risk_sources(self) -> RiskSources:
        """Each part counts by its variance. That of a part with no model is process risk."""
        variances = np.zeros(4)
        for part in self.parts:
            shares = part.blend.risk_shares if part.fitted else np.eye(4)[0]
            variances += shares * part.blend.totals.sum(axis=(0, 1), dtype=float).var()
        shares = variances / variances.sum() if variances.any() else np.eye(4)[0]
        return RiskSources(*shares.tolist())

    @property
    def reserves(self) -> tuple[PartReserve, ...] | None:
        """None for a line that is in one piece."""
        draws: dict[str, Floats] = {}
        for part in self.parts:
            own = part.sign * part.blend.totals.sum(axis=(0, 1), dtype=float)
            draws[part.name] = draws.get(part.name, 0) + own
        rows = [PartReserve(n, float(own.mean()), float(own.std())) for n, own in draws.items()]
        return tuple(rows) if len(rows) > 1 else None
