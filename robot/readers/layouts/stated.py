"""Reading options that a file in the long format states for itself, each in a column."""

from dataclasses import replace

import numpy as np

from robot.claims.periods import YEAR
from robot.errors import DataError
from robot.readers.formats.sheet import Sheet
from robot.readers.options import STATED_OPTIONS, ReadOptions


def with_stated_options(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions]:
    """The sheet without those columns. An option that is given wins over the file's."""
    headings = [sheet.text(0, column) for column in range(len(sheet.columns))]
    if not {"origin", "development"} <= set(headings):
        return sheet, options
    for name in set(STATED_OPTIONS) & set(headings):
        column, codes = headings.index(name), sheet.codes.copy()
        values = np.unique(sheet.numbers.point[codes[1:, column][codes[1:, column] > 0]])
        if len(values) == 1 and values[0] in range(1, YEAR + 1):
            options = options.model_copy(update={name: getattr(options, name) or int(values[0])})
            codes[:, column] = 0
            sheet = replace(sheet, codes=codes)
        elif (
            np.isin(values, range(1, YEAR + 1)).all() and values.size and not getattr(options, name)
        ):
            raise DataError(f"`{name}` differs between its rows, and must hold for the whole file")
    return sheet.trimmed(), options
