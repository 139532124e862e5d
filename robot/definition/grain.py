"""Whether monthly data is valued by month or by quarter, where `value_by` does not say."""

from collections.abc import Iterator

from robot.claims.experience import Claims
from robot.claims.periods import Period
from robot.claims.quarters import in_quarters
from robot.definition.interventions import Break, Change, Exclude, Select, SetReserve
from robot.definition.settings import Definition
from robot.errors import DefinitionError
from robot.flags import Code, Flag

# Ten years of a full triangle. More is slow by month, and has enough quarters to learn from.
MOST_CELLS = 7500
_REMEDY = (
    'Give --value-by month, or `value_by = "month"` under [data], to value and count by month.'
)


def at_its_grain(claims: Claims, definition: Definition, horizon: int | None) -> Claims:
    """Settings that count periods count quarters, so they have the months summed."""
    if not claims.summable:
        return claims
    named = list(_named_periods(definition))
    month = next((period for period in named if period.month), None)
    # Quarters that end at the valuation date leave no part period, but are not those named.
    ending = 0 if named else claims.date
    if setting := next(_counting_quarters(claims, definition, horizon), None):
        if month:
            cause = f"{setting} counts quarters, but {month} is a month. {_REMEDY}"
            raise DefinitionError(cause.rstrip("."), claims.line)
        return _summed(claims, ending, f"{setting} counts quarters")
    if claims.past.sum() * len(claims.segments) <= MOST_CELLS or month:
        return claims
    return _summed(claims, ending, f"there are over {MOST_CELLS:,} cells")


def _summed(claims: Claims, ending: int, why: str) -> Claims:
    summed = in_quarters(claims, ending)
    quarters = "quarters"
    if summed.grid.named_by_month:
        quarters += f" that end at {claims.as_at}, each named after its last month"
    message = f"Months were summed to {quarters}, since {why}."
    return summed.with_flags(Flag(Code.SUMMED_TO_QUARTERS, "note", message, _REMEDY))


def _named_periods(definition: Definition) -> Iterator[Period]:
    labels: list[str | None] = [
        *definition.blend.origins,
        *definition.classical.expected_loss_ratios,
    ]
    labels += [link.origin for link in definition.classical.drop]
    for one in definition.interventions:
        if isinstance(one, Exclude | Break):
            labels += [one.origin, one.period]
        elif isinstance(one, SetReserve):
            labels.append(one.origin)
        elif isinstance(one, Select):
            labels += one.origins or []
    return map(Period.parse, filter(None, labels))


def _counting_quarters(
    claims: Claims, definition: Definition, horizon: int | None
) -> Iterator[str]:
    if horizon is not None:
        yield "the horizon"
    if definition.models.tail:
        yield "`models.tail`"
    if definition.classical.average_over:
        yield "`classical.average_over`"
    if any(not Period.parse(link.origin).month for link in definition.classical.drop):
        yield "`classical.drop`"
    filters = list(definition.filters.values())
    for one in definition.interventions:
        if isinstance(one, Change):
            filters += one.filters.values()
        elif isinstance(one, Exclude) and one.development is not None:
            places = filter(None, (one.origin, one.period))
            if not any(Period.parse(label).month for label in places):
                yield "an intervention's `development`"
    for key in ("basis", "cv", "dispersion"):
        if any(getattr(one, key) for one in filters):
            yield f"a filter's `{key}`"
    if claims.grid.origin_months == 1 and any(
        Period.parse(label).quarter for label in definition.blend.origins
    ):
        yield "`blend.origins`"
