"""A `[[reinsurance]]` table: the terms on a run of origins."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from robot.claims.periods import Period
from robot.definition.fields import PeriodText
from robot.fields import Positive, SettingsTable


class Treaty(SettingsTable):
    """The excess of loss comes first, and the quota share is of what it leaves."""

    first_origin: PeriodText | None = None
    last_origin: PeriodText | None = None
    quota_share: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None  # That is ceded.
    retention: Positive | None = None  # On each claim, as is the layer's width, `limit`.
    limit: Positive | None = None

    @model_validator(mode="after")
    def _cedes_something(self) -> Self:
        if self.limit and not self.retention:
            raise ValueError("`limit` needs a `retention`")
        if not (self.quota_share or self.retention):
            raise ValueError("give a `quota_share`, a `retention`, or both")
        if self.first_origin and self.last_origin:
            first, last = Period.parse(self.first_origin), Period.parse(self.last_origin)
            if first.end - first.months >= last.end:
                raise ValueError("`first_origin` is after `last_origin`")
        return self
