"""The `reserving-robot` command: its subcommands, their options and what they print."""

from flows.installation import refuse_name_clash

refuse_name_clash()  # Before anything is imported from `robot`.

from flows.cli.application import app, main  # noqa: E402

__all__ = ["app", "main"]
