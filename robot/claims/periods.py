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


@dataclass(frozen=True)
class Period:
    """A year (`1997`), a quarter (`2026Q3`) or, where origins have no dates, a number (`10`)."""

    year: int
    quarter: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Period":
        match = re.fullmatch(r"([0-9]{1,4})(?:Q([1-4]))?", text.strip().upper())
        if match is None:
            raise DefinitionError(f"{text!r} is not a period: write it as 2025 or 2025Q3")
        return cls(int(match[1]), int(match[2]) if match[2] else None)

    @classmethod
    def quarter_ending(cls, month: int) -> "Period":
        year, month_of_year = divmod(month - 1, YEAR)
        return cls(year, month_of_year // QUARTER + 1)

    @property
    def end(self) -> int:
        """The month at which the calendar year or quarter ends."""
        return self.year * YEAR + (self.quarter or 4) * QUARTER

    def __str__(self) -> str:
        return f"{self.year}Q{self.quarter}" if self.quarter else str(self.year)


@dataclass(frozen=True)
class Grid:
    """Where cells lie in time. Cell (i, j) is on the diagonal at position `i * step + j`."""

    start: int  # The month at which the first origin begins.
    origin_months: int = YEAR
    development_months: int = YEAR
    dated: bool = True  # Otherwise origins and periods are numbered from 1, and `start` is 12.
    short_by: int = 0  # Months missing from development 0: 3 where the ages are 9, 21, 33, ...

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
        return (
            Period((end - 1) // YEAR) if self.origin_months == YEAR else Period.quarter_ending(end)
        )

    def end(self, position: int) -> int:
        """The month at which a diagonal ends."""
        return self.start + (position + 1) * self.development_months - self.short_by

    def period(self, position: int) -> Period:
        """The name of a diagonal."""
        if not self.dated:
            return Period(position + 1)
        if self.development_months == YEAR and not self.short_by:
            return self.origin(position)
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
