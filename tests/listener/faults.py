"""Puts one deliberate fault at a time into the gateway's code, and shows that a storm catches it.

No file is changed: each fault is made as its module is imported, in a process of its own.
"""

import argparse
import importlib.machinery
import multiprocessing
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
_MOST_STORMS = 200


class Fault(NamedTuple):
    name: str
    sends: str  # "too much" or "too little"
    file: str
    right: str
    wrong: str
    channel: str  # the one on which it is heard. A storm is quicker without the others
    seed: int = 0  # of a storm that has caught it, which is tried first

    def source(self):
        source = (ROOT / self.file).read_text("utf-8")
        if source.count(self.right) != 1:
            raise LookupError(f"{self.file} should have {self.right!r} once, for: {self.name}")
        return source.replace(self.right, self.wrong)


def listed():
    with (Path(__file__).parent / "faults.toml").open("rb") as file:
        return [Fault(**fault) for fault in tomllib.load(file)["fault"]]


def _put_in(fault):
    loader, source = importlib.machinery.SourceFileLoader, fault.source()
    usual = loader.get_code

    def get_code(self, name):
        is_the_one = Path(self.path) == ROOT / fault.file
        return compile(source, self.path, "exec") if is_the_one else usual(self, name)

    loader.get_code = get_code


def _first_broken(storms, fault=None):
    """A crash does not count: it is the listener that must notice."""
    if fault:
        _put_in(fault)
    from tests.listener.gateway import open_gateway
    from tests.listener.playing import play
    from tests.listener.storm import storm

    with open_gateway() as gateway:
        for seed, channel in storms:
            if (failure := play(gateway, storm(seed), (channel,))) and failure.promise:
                return seed, f"promise {failure.promise}, {failure.kind}"
    return None


def _in_a_new_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_first_broken, *arguments).result()


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.listener.faults", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the faults that have one in their name")
    parser.add_argument("--storms", type=int, default=_MOST_STORMS, help="the most for one fault")
    options = parser.parse_args()
    faults = [f for f in listed() if any(word in f.name for word in options.words or [""])]
    seeds = []
    for fault in faults:
        storms = [(fault.seed + more, fault.channel) for more in range(options.storms)]
        if caught := _in_a_new_process(storms, fault):
            seeds.append((caught[0], fault.channel))
        verdict = "seed {}: {}".format(*caught) if caught else "NOT CAUGHT"
        print(f"{fault.sends:10}  {fault.name}: {verdict}", flush=True)
    if anyway := _in_a_new_process(sorted(set(seeds))):
        print("Seed {} fails without any fault ({}), and so proves nothing".format(*anyway))
    print(f"{len(seeds)} of {len(faults)} faults were caught")
    return 1 if anyway or len(seeds) < len(faults) else 0


if __name__ == "__main__":
    sys.exit(main())
