"""Claims as columns in the long format, one row a cell, and back again."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robot.claims.experience import CELL_COLUMNS, ORIGIN_COLUMNS, Claims
from robot.claims.periods import Grid, Period

Columns = dict[str, NDArray[Any]]


def to_columns(claims: Claims) -> Columns:
    """Every past cell, and any future one that holds a forecast."""
    wanted = np.broadcast_to(claims.past, claims.paid.shape)
    if claims.forecast_finalised is not None:
        wanted = wanted | ~np.isnan(claims.forecast_finalised)
    segment, origin, development = np.nonzero(wanted)
    columns: Columns = {}
    if claims.segments != ("",):
        columns["segment"] = np.array(claims.segments)[segment]
    columns["origin"] = np.array(claims.origins)[origin]
    columns["development"] = development
    for name in CELL_COLUMNS:
        if (cells := getattr(claims, name)) is not None:
            columns[name] = cells[wanted]
    for name in ORIGIN_COLUMNS:
        if (values := getattr(claims, name)) is not None:
            columns[name] = values[segment, origin]
    return columns


def from_columns(line: str, columns: Mapping[str, Any], grid: Grid, latest: int) -> Claims:
    """Rebuild claims from clean columns, such as those of `to_columns`. Nothing is checked."""
    development = np.asarray(columns["development"], dtype=int)
    labels, label = np.unique(np.asarray(columns["origin"], dtype=str), return_inverse=True)
    origin = np.array([grid.origin_index(Period.parse(text)) for text in labels])[label]
    names = np.asarray(columns["segment"] if "segment" in columns else [""] * len(origin), str)
    segments = tuple(dict.fromkeys(names.tolist()))
    segment = np.array([segments.index(name) for name in names.tolist()])
    shape = (len(segments), origin.max() + 1, development.max() + 1)
    arrays: dict[str, Any] = {}
    for name in (*CELL_COLUMNS, *ORIGIN_COLUMNS):
        if name in columns:
            axes = 3 if name in CELL_COLUMNS else 2
            arrays[name] = np.full(shape[:axes], np.nan)
            arrays[name][(segment, origin, development)[:axes]] = np.asarray(columns[name], float)
    return Claims(line, grid, latest, segments=segments, **arrays)
