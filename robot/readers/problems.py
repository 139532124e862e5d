"""Many problems in one message."""

from collections.abc import Sequence

SHOWN = 20  # More would scroll the first off the screen.


def report(where: str, problems: Sequence[str], count: int | None = None) -> str:
    """`count` is the number of problems, where only the first have been put into words."""
    count = count or len(problems)
    if count == 1:
        return f"{where}: {problems[0]}"
    lines = list(problems[:SHOWN])
    if count > len(lines):
        lines.append(f"and {count - len(lines):,} more")
    return "\n  ".join([f"{where}: {count:,} problems:", *lines])
