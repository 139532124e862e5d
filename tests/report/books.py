"""A book with one of each kind of line that a report has to show."""

import json

import numpy as np
import pandas as pd

MARKUP = "<img src=x onerror=alert(1)>"
AWKWARD = ["=1+1", MARKUP, "[bold]", "../../escape", "<r>rich</r>"]
REASON = "=2+2 </script><i>Agreed</i>"
UNITS = "<u>$</u>"
SEGMENTS = ["<b>north</b>", "south"]


def full_cells(shock=1.0):
    """Ten years of every measure. Payments in 2025 are multiplied by `shock`."""
    origin, development = np.indices((10, 10)).reshape(2, -1)
    wobble = 1 + 0.02 * np.cos(2.1 * origin + 4.3 * development + origin * development)
    year = 2016 + origin + development
    frame = pd.DataFrame(
        {
            "origin": 2016 + origin,
            "development": development,
            "paid": 4e6 * 0.6**development * wobble * np.where(year == 2025, shock, 1),
            "reported": 800 * 0.2**development * wobble,
            "finalised": 380 * 0.6**development * wobble,
            "case_estimate": 6e6 * 0.6**development * wobble,
        }
    )
    return frame[year <= 2025].round().astype(int)


def write_book(folder, steady_cells):
    """`shocked` and `empty` are flagged, `marine` is cumulative by mistake, and `broken` fails."""
    marine = steady_cells(3e5)
    marine["paid"] = marine.groupby("origin")["paid"].cumsum()
    exclusion = (
        '[[intervention]]\nkind = "exclude"\norigin = "2019"\ndevelopment = 1\nfrom = "2025"\n'
        f"reason = {json.dumps(REASON)}\n"
    )
    segmented = pd.concat([steady_cells().assign(segment=name) for name in SEGMENTS])
    lines = {
        "shocked": (full_cells(1.6), "[money]\ndiscount_rate = 0.04\n"),
        "marine": (marine, ""),
        "empty": (steady_cells(0), ""),
        "broken": (steady_cells().assign(paid="lost"), ""),
        **{name: (steady_cells(1e6 * n), "") for n, name in enumerate(AWKWARD, 2)},
        MARKUP: (segmented, f"description = {json.dumps(MARKUP)}\n{exclusion}"),
    }
    folder.mkdir()
    for number, (name, (cells, settings)) in enumerate(lines.items()):
        cells.to_csv(folder / f"{number}.csv", index=False)
        head = f"name = {json.dumps(name)}\nunits = {json.dumps(UNITS)}\n"
        (folder / f"{number}.toml").write_text(head + settings)
