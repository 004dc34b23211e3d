"""`tocsin backup` and `tocsin restore`."""

from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.options import Config


def backup(
    file: Annotated[Path, typer.Argument(help="A new file.")], config: Config = None
) -> None:
    """Copy the database as of one moment. The gateway may keep running."""
    from gateway.cli.storage import back_up

    back_up(config, file)
    typer.echo(f"Backed up to {file}")


def restore(
    file: Annotated[Path, typer.Argument(help="From `tocsin backup`.")], config: Config = None
) -> None:
    """Fill a new, empty database from a backup."""
    from gateway.cli.storage import restore_from
    from gateway.cli.tables import say

    held_back = restore_from(config, file)
    say(f"Restored from {file}")
    for origin in held_back:
        say(f"Not resumed: {origin}. If it still holds, submit it again under a new id.", "yellow")
