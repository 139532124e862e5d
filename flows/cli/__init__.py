"""The `reserving-robot` command: its subcommands, their options and what they print."""

from flows.cli.application import app, main

__all__ = ["app", "main"]
