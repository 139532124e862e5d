"""The one scale, such as thousands, in which all of a page's tables give their amounts."""

import re
from dataclasses import dataclass
from typing import Self

from robot import numerals

# The least reserve for each scale, which leaves it four figures; its divisor and decimals.
_SCALES = ((1e9, "millions", 1e6, 1), (1e6, "thousands", 1e3, 0))
# Thousands of "$000" would be a riddle.
_ALREADY_SCALED = re.compile(r"000|thousand|million|billion|\b(k|m|mn|bn)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Scale:
    name: str  # As in "$ thousands".
    divisor: float
    decimals: int

    @classmethod
    def of(cls, reserve: float, units: str | None) -> Self | None:
        """None where amounts are best left as they are."""
        if not _ALREADY_SCALED.search(units or ""):
            for least, name, divisor, decimals in _SCALES:
                if abs(reserve) >= least:
                    return cls(f"{units} {name}" if units else name, divisor, decimals)
        return None

    def text(self, value: float, signed: bool = False) -> str:
        return numerals.fixed(value / self.divisor, self.decimals, signed)
