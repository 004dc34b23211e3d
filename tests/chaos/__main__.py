"""Runs the fault drills. docs/fault-drills.md says what each does and how it is judged."""

import argparse
import asyncio
import logging
import pickle
import shutil
import signal
import sys
import time
from pathlib import Path
from tempfile import mkdtemp

import pytest
from rich.console import Console

from tests.chaos.drills import DRILLS, run_drill
from tests.chaos.judge import judge
from tests.chaos.report import table

console = Console(width=120, markup=False, highlight=False)


def read_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("drills", nargs="*", metavar="DRILL", help=", ".join(DRILLS))
    parser.add_argument("--seed", type=int, default=1, help="for the decisions and the harm")
    parser.add_argument("--short", action="store_true", help="a few rounds of a few drills")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.drills if name not in DRILLS]:
        parser.error(f"there is no drill {unknown[0]}; choose from {', '.join(DRILLS)}")
    return arguments


async def passes(name, seed, short):
    drill, started = DRILLS[name], time.monotonic()
    rounds = (drill.short_rounds or 1) if short else drill.rounds
    folder = Path(mkdtemp(prefix=f"tocsin-{name}-"))
    try:
        evidence = await run_drill(drill, rounds, f"{name} {seed}", folder)
    except (Exception, pytest.skip.Exception):  # the latter names a program that is missing
        logging.exception("%s could not be carried out; its logs are in %s", name, folder)
        return False
    verdict = judge(evidence, machine_keeps_up=not short)
    title = f"{name}, seed {seed}, {time.monotonic() - started:.0f} s"
    console.print(table(title, evidence, verdict, with_speed=not short))
    if any(verdict.values()):
        (folder / "evidence.pickle").write_bytes(pickle.dumps(evidence))
        console.print(f"The logs and the evidence are in {folder}")
        return False
    shutil.rmtree(folder)
    return True


async def main(arguments):
    # Like Ctrl-C, so that no process is left behind.
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, asyncio.current_task().cancel)
    usual = [name for name, drill in DRILLS.items() if drill.short_rounds or not arguments.short]
    names = arguments.drills or usual
    failed = [name for name in names if not await passes(name, arguments.seed, arguments.short)]
    console.print(f"Failed: {', '.join(failed)}" if failed else "Every promise held.")
    return 1 if failed else 0


if __name__ == "__main__":
    logging.basicConfig(level=logging.ERROR)  # the controllers warn of every harm
    try:
        sys.exit(asyncio.run(main(read_arguments())))
    except (KeyboardInterrupt, asyncio.CancelledError):
        sys.exit("Interrupted.")
