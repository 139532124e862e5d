"""Time and memory to turn transactions in Parquet into triangles, beside chainladder-python.

    python -m benchmarks.extracts [ROWS ...]

Claims have five transactions each over ten years, with text identifiers, in random order. The
robot builds every measure and runs its checks. chainladder's `Triangle` sums the payments alone.
Each is timed in a new process, with its imports and its reading of the file.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS_A_CLAIM = 5
DAYS = 3653


def write_extract(path: Path, rows: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    rng = np.random.default_rng(0)
    claims = int(1.25 * rows / ROWS_A_CLAIM)  # Some rows fall after the extract's end.
    accident = rng.integers(0, DAYS, claims)
    days = accident[:, None] + rng.geometric(1 / 120, (claims, ROWS_A_CLAIM)).cumsum(axis=1)
    paid = rng.lognormal(7, 1.3, days.shape).round(2) * (np.arange(ROWS_A_CLAIM) > 0)
    left = paid[:, ::-1].cumsum(axis=1)[:, ::-1] - paid
    known = np.flatnonzero(days < DAYS)[:rows]
    claim, step = np.divmod(rng.permutation(known), ROWS_A_CLAIM)

    def dates(day: np.ndarray) -> pa.Array:
        return pa.array(np.datetime64("2015-01-01") + day, mask=day >= DAYS)

    table = {
        "claim": pc.binary_join_element_wise("CLM-", pa.array(claim).cast(pa.string()), ""),
        "accident_date": dates(accident[claim]),
        "report_date": dates(days[claim, 0]),
        "finalised_date": dates(days[claim, -1]),
        "transaction_date": dates(days[claim, step]),
        "paid": paid[claim, step],
        "recovered": (0.2 * paid[claim, step] * (rng.random(rows) < 0.05)).round(2),
        "case_estimate": (left[claim, step] * rng.lognormal(0, 0.3, rows)).round(2),
    }
    pq.write_table(pa.table(table), path)


def robot_paid(path: Path) -> float:
    from robot.readers.options import ReadOptions
    from robot.readers.reading import read_lines

    (reading,) = read_lines(path, ReadOptions()).values()
    claims = reading.at(None)
    assert len(claims.triangles) == 5
    return float(claims.paid[:, claims.past].sum())


def chainladder_paid(path: Path) -> float:
    import chainladder
    import pandas as pd

    frame = pd.read_parquet(path, columns=["accident_date", "transaction_date", "paid"])
    triangle = chainladder.Triangle(
        frame, "accident_date", "transaction_date", ["paid"], cumulative=False
    )
    return float(triangle.grain("OQDQ").sum("origin").sum("development"))


def measured(*arguments: object) -> tuple[float, float, float, str]:
    """Seconds, CPU seconds, peak gigabytes and output of this module in a process of its own."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "benchmarks.extracts", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"{command} failed")
    cpu = usage.ru_utime + usage.ru_stime
    return time.perf_counter() - start, cpu, usage.ru_maxrss * 1024 / 1e9, output.strip()


def main(sizes: list[int]) -> None:
    print(f"{'rows':>11} {'':<12} {'seconds':>8} {'CPU s':>8} {'peak GB':>8} {'paid':>18}")
    with tempfile.TemporaryDirectory() as folder:
        for rows in sizes:
            measured("write", path := Path(folder, "claims.parquet"), rows)
            for name in ("robot", "chainladder"):
                *figures, paid = measured(name, path)
                shown = " ".join(f"{figure:8.2f}" for figure in figures)
                print(f"{rows:11,} {name:<12} {shown} {float(paid):18,.0f}")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", file, rows]:
            write_extract(Path(file), int(rows))
        case ["robot", file]:
            print(robot_paid(Path(file)))
        case ["chainladder", file]:
            print(chainladder_paid(Path(file)))
        case sizes:
            main([int(size) for size in sizes] or [1_000_000, 10_000_000])
