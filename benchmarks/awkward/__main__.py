"""Score the robot, with no settings, on each kind of awkward line.

    python -m benchmarks.awkward [WORD]

Prints a Markdown table, in percentages. With a word, only the kinds whose names have it.
"""

import pkgutil
import sys
from importlib import import_module

from threadpoolctl import threadpool_limits

from benchmarks import awkward
from benchmarks.awkward.drawing import Generator, score

LINES = 20
SEED = 1  # The tests use 0.


def kinds() -> dict[str, Generator]:
    """Each module names its generators in `KINDS`."""
    names = [module.name for module in pkgutil.iter_modules(awkward.__path__)]
    modules = [import_module(f"{awkward.__name__}.{name}") for name in names if name[0] != "_"]
    return {name: one for module in modules for name, one in getattr(module, "KINDS", {}).items()}


def main(word: str = "") -> None:
    print("| Kind | Mean over truth | Median error | Inside 90% | Marked ok |")
    print("|---|--:|--:|--:|--:|")
    for name, generator in kinds().items():
        if word.lower() in name.lower():
            figures = vars(score(generator, LINES, SEED)).values()
            print(f"| {name} | {' | '.join(f'{100 * one:.0f}' for one in figures)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
