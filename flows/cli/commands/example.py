"""`example`: write the example book."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.hints import typed
from flows.terminal import say, show


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write it in.")],
) -> None:
    """Write an example book of simulated lines to try the robot on."""
    from robot.simulator.example_book import DEFINITIONS, write_example

    write_example(folder)
    say(f"Wrote {len(DEFINITIONS)} simulated lines: {', '.join(DEFINITIONS)}. To value them:")
    show(f"  {typed('run', str(folder))}")
