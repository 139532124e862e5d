"""A triangle of incurred amounts with no payments beside it, which gives IBNR and no more."""

from dataclasses import replace

from robot.claims.experience import Claims
from robot.flags import Code, Flag
from robot.readers.options import ReadOptions


def incurred_flags(cause: str, options: ReadOptions) -> tuple[Flag, ...]:
    """For amounts that `cause` shows to be incurred, until the user has said that they are."""
    named = {*(options.columns or ()), *(options.tables or ())}
    if options.measure is not None or "incurred" in named:
        return ()
    flag = Flag(
        Code.NOT_PAYMENTS,
        "review",
        f"The amounts were valued as incurred, since {cause}. The result is IBNR, which leaves "
        "out the case estimates.",
        'Confirm it with --measure incurred, or `measure = "incurred"` under [data]. If they are '
        "payments, give --measure paid.",
        measure="incurred",
    )
    return (flag,)


def as_incurred_alone(claims: Claims, notes: list[str]) -> Claims:
    """Without the measures from which the models would forecast payments."""
    if claims.case_estimate is not None or claims.finalised is not None:
        notes.append("case estimates and claims finalised are not used without payments")
    return replace(
        claims, measure="incurred", case_estimate=None, finalised=None, forecast_finalised=None
    )
