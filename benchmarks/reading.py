"""How the time to read a file of many lines grows with its size.

    python -m benchmarks.reading [LINES ...]

Each line is a generated 10 by 10 square in the long format, with payments, case estimates and
exposure: 779 such lines are the size of the Schedule P database.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from robot.errors import DataError
from robot.readers.options import ReadOptions
from robot.readers.reading import read_lines

SIZE = 10
REPEATS = 3


def write_book(path: Path, lines: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("line,origin,development,paid,case_estimate,exposure\n")
        for line in range(lines):
            scale = rng.lognormal(7, 2)
            amounts = scale * 0.6 ** np.arange(SIZE) * rng.lognormal(0, 0.3, (2, SIZE, SIZE))
            for origin, age in np.ndindex(SIZE, SIZE):
                paid, case = amounts[:, origin, age]
                file.write(f"line-{line},{1988 + origin},{age},{paid:.0f},{case:.0f},{scale:.0f}\n")


def seconds_to_read(path: Path) -> float:
    start = time.process_time()
    readings = read_lines(path, ReadOptions())
    seconds = time.process_time() - start
    for reading in readings.values():
        if isinstance(reading, DataError):
            raise reading
    return seconds


def main(sizes: list[int]) -> None:
    print(f"{'lines':>7} {'MB':>6} {'CPU s':>7} {'ms a line':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for lines in sizes:
            write_book(path := Path(folder, "book.csv"), lines)
            seconds = min(seconds_to_read(path) for _ in range(REPEATS))
            megabytes = path.stat().st_size / 1e6
            print(f"{lines:7,} {megabytes:6.1f} {seconds:7.2f} {1000 * seconds / lines:10.2f}")


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [779, 7790])
