"""Puts one deliberate fault at a time into the gateway's code, and shows that a storm catches it.

No file is changed: each fault is made in the memory of a process of its own.
"""

import argparse
import gc
import multiprocessing
import sys
import tomllib
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

from tests.listener.gateway import open_gateway
from tests.listener.playing import play
from tests.listener.storm import storm

ROOT = Path(__file__).parents[2]


class Fault(NamedTuple):
    name: str
    sends: str  # "too much" or "too little"
    file: str
    right: str  # within one line of a function
    wrong: str
    channel: str  # the one on which it is heard. A storm is quicker without the others
    seed: int = 0  # of a storm that has caught it, which is tried first

    def compiled(self):
        source = (ROOT / self.file).read_text("utf-8")
        if source.count(self.right) != 1:
            raise LookupError(f"{self.file} should have {self.right!r} once, for: {self.name}")
        return compile(source.replace(self.right, self.wrong), str(ROOT / self.file), "exec")

    def put_in(self):
        faulty = {_where(code): code for code in _within(self.compiled())}
        for function in gc.get_objects():
            if type(function) is FunctionType and "<" not in function.__code__.co_qualname:
                function.__code__ = faulty.get(_where(function.__code__), function.__code__)


def listed():
    with (Path(__file__).parent / "faults.toml").open("rb") as file:
        return [Fault(**fault) for fault in tomllib.load(file)["fault"]]


def _where(code):
    return code.co_filename, code.co_qualname, code.co_firstlineno


def _within(code):
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from (constant, *_within(constant))


def _first_to_catch(gateway, fault, seeds):
    """A crash does not count: it is the listener that must notice."""

    def search():
        fault.put_in()
        gc.freeze()
        for seed in seeds:
            if (failure := play(gateway, storm(seed), (fault.channel,))) and failure.promise:
                return sending.send((seed, failure))
        return sending.send(None)

    forking = multiprocessing.get_context("fork")
    receiving, sending = forking.Pipe(duplex=False)
    (process := forking.Process(target=search)).start()
    sending.close()
    caught = receiving.recv()
    process.join()
    return caught


def _verdict(gateway, fault, most):
    if not (caught := _first_to_catch(gateway, fault, range(fault.seed, fault.seed + most))):
        return False, "NOT CAUGHT"
    seed, failure = caught
    if play(gateway, failure.steps, failure.channels):
        return False, f"NOT SHOWN, since seed {seed} fails without the fault too"
    return True, f"seed {seed} breaks promise {failure.promise}, {failure.kind}"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.listener.faults", description=__doc__)
    parser.add_argument("words", nargs="*", help="only the faults that have one in their name")
    parser.add_argument("--storms", type=int, default=200, help="the most for one fault")
    options = parser.parse_args()
    faults = [f for f in listed() if any(word in f.name for word in options.words or [""])]
    caught = []
    with open_gateway() as gateway:
        play(gateway, storm(0, 5))  # so that the county is loaded once
        for fault in faults:
            is_caught, verdict = _verdict(gateway, fault, options.storms)
            caught += [fault] if is_caught else []
            print(f"{fault.sends:10}  {fault.name}: {verdict}", flush=True)
    print(f"{len(caught)} of {len(faults)} faults were caught")
    return 0 if caught == faults else 1


if __name__ == "__main__":
    sys.exit(main())
