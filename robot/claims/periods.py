"""Periods, and the calendar grid on which a line's cells lie.

Time is counted in months from the start of year 0, so a period that ends in December 2015 ends
at month 2016 * 12. A financial year is named after the year in which it ends, and a quarter after
the calendar quarter in which it ends.
"""

import re
from dataclasses import dataclass

from robot.errors import DefinitionError

YEAR = 12
QUARTER = 3
PERIOD = re.compile(r"([0-9]{1,4})(?:Q([1-4])|(?<=[0-9]{4})-(0[1-9]|1[0-2]))?")


@dataclass(frozen=True)
class Period:
    """A year (`1997`), quarter (`2026Q3`) or month (`2026-10`); without dates, a number (`10`)."""

    year: int
    quarter: int | None = None
    month: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Period":
        match = PERIOD.fullmatch(text.strip().upper())
        if match is None:
            raise DefinitionError(f"{text!r} is not a period: write it as 2025, 2025Q3 or 2025-10")
        return cls(int(match[1]), *(int(part) if part else None for part in match.groups()[1:]))

    @classmethod
    def quarter_ending(cls, month: int) -> "Period":
        year, month_of_year = divmod(month - 1, YEAR)
        return cls(year, month_of_year // QUARTER + 1)

    @classmethod
    def month_ending(cls, month: int) -> "Period":
        year, month_of_year = divmod(month - 1, YEAR)
        return cls(year, month=month_of_year + 1)

    @property
    def end(self) -> int:
        """The month at which the calendar period ends."""
        return self.year * YEAR + (self.month or (self.quarter or 4) * QUARTER)

    @property
    def months(self) -> int:
        return 1 if self.month else QUARTER if self.quarter else YEAR

    @property
    def as_date(self) -> "Period":
        """A valuation date has one name: a month that ends a quarter goes by the quarter's."""
        return Period.quarter_ending(self.end) if self.month and not self.end % QUARTER else self

    def covers(self, other: "Period") -> bool:
        return other.months <= self.months and self.end - self.months < other.end <= self.end

    def __str__(self) -> str:
        if self.month:
            return f"{self.year}-{self.month:02d}"
        return f"{self.year}Q{self.quarter}" if self.quarter else str(self.year)


@dataclass(frozen=True)
class Grid:
    """Where cells lie in time. Cell (i, j) is on the diagonal at position `i * step + j`."""

    start: int  # The month at which the first origin begins.
    origin_months: int = YEAR
    development_months: int = YEAR
    dated: bool = True  # Otherwise origins and periods are numbered from 1, and `start` is 12.
    short_by: int = 0  # Months missing from development 0: 3 where the ages are 9, 21, 33, ...
    named_by_month: bool = False  # Quarters that are not the calendar's go by their last month.

    @property
    def step(self) -> int:
        """Development periods in one origin period."""
        return self.origin_months // self.development_months

    @property
    def per_year(self) -> int:
        """Development periods in a year."""
        return YEAR // self.development_months

    @property
    def origins_per_year(self) -> int:
        return YEAR // self.origin_months

    def origin(self, index: int) -> Period:
        if not self.dated:
            return Period(index + 1)
        end = self.start + (index + 1) * self.origin_months
        if self.origin_months == YEAR:
            return Period((end - 1) // YEAR)
        by_month = self.origin_months == 1 or (self.named_by_month and not self.short_by)
        return Period.month_ending(end) if by_month else Period.quarter_ending(end)

    def origin_start(self, index: int) -> int:
        """The month at which an origin begins."""
        return self.start + index * self.origin_months

    def end(self, position: int) -> int:
        """The month at which a diagonal ends."""
        return self.start + (position + 1) * self.development_months - self.short_by

    def period(self, position: int) -> Period:
        """The name of a diagonal."""
        if not self.dated:
            return Period(position + 1)
        if self.development_months == YEAR and not self.short_by:
            return self.origin(position)
        if self.development_months == 1 or self.named_by_month:
            return Period.month_ending(self.end(position))
        return Period.quarter_ending(self.end(position))

    def position(self, period: Period) -> int:
        """The last diagonal that has ended by the end of `period`; negative before the first."""
        if not self.dated:
            return period.year - 1
        return (period.end + self.short_by - self.start) // self.development_months - 1

    def origin_index(self, period: Period) -> int:
        """The last origin that has ended by the end of `period`."""
        if not self.dated:
            return period.year - 1
        return (period.end - self.start) // self.origin_months - 1
