"""`tocsin controller`: the program at the siren."""

import asyncio
import logging
from pathlib import Path
from typing import Annotated

import typer

from gateway.model.errors import BadInput, Failed


def controller(
    file: Annotated[Path, typer.Argument(help="The controller's TOML file.")],
    check: Annotated[
        bool, typer.Option("--check", help="Test the file and the output silently, and exit.")
    ] = False,
    switch_off: Annotated[
        bool, typer.Option("--switch-off", help="Switch the relay off, and exit.")
    ] = False,
) -> None:
    """Run a siren: obey the gateway's signed commands through a loudspeaker or a relay."""
    from channels.siren.controller import program
    from channels.siren.controller.output import OutputFault
    from channels.siren.controller.settings import read_settings

    try:
        settings = read_settings(file)
    except ValueError as error:
        raise BadInput(str(error)) from None
    # The controller reports a relay's fault once; pymodbus would repeat it every second.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    try:
        if check:
            asyncio.run(program.check_silently(settings))
            typer.echo(f"{settings.id} passed the silent test")
        elif switch_off:
            asyncio.run(program.switch_off(settings))
        else:
            logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
            asyncio.run(program.run_until_signalled(settings))
    except OutputFault as fault:
        raise Failed(str(fault)) from None
