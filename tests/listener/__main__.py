"""Plays many storms, and prints the shortest story of each kind of failure."""

import argparse
import gc
import random
import sys
import time
from collections import Counter

from tests.listener.county import CHANNELS
from tests.listener.gateway import open_gateway
from tests.listener.playing import play, report, shrink
from tests.listener.storm import LENGTH, storm


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.listener", description=__doc__)
    parser.add_argument("--storms", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=random.randrange(10**9))
    parser.add_argument("--steps", type=int, default=LENGTH)
    parser.add_argument("--minutes", type=float, help="begin no storm after so long")
    parser.add_argument("--postgresql", action="store_true")
    parser.add_argument("--channels", nargs="*", choices=CHANNELS, default=CHANNELS)
    options = parser.parse_args()
    began, played, failed = time.monotonic(), 0, Counter()
    with open_gateway(postgresql=options.postgresql) as gateway:
        gc.freeze()  # or else a sixth of the time goes on searching the libraries for garbage
        for seed in range(options.first_seed, options.first_seed + options.storms):
            if options.minutes and time.monotonic() - began > options.minutes * 60:
                break
            failure, played = (
                play(gateway, storm(seed, options.steps), tuple(options.channels)),
                played + 1,
            )
            if failure:
                failed[failure.kind] += 1
                print(f"Seed {seed}: {failure.kind}", flush=True)
            if failure and failed[failure.kind] == 1:
                print(report(gateway, shrink(gateway, failure)), end="\n\n", flush=True)
    print(
        f"{played} storms from seed {options.first_seed} in {time.monotonic() - began:.0f} s, "
        f"of which {failed.total()} failed"
    )
    for kind, count in failed.most_common():
        print(f"{count:6} {kind}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
