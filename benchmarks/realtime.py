"""The time to the first orders with a realtime feed, against the same incident without one.

python -m benchmarks.realtime SCENARIO FEED
"""

import sys

from benchmarks.timing import HEADER, row, timed

_ROUNDS, _MOST_RATIO = 3, 1.5
_SHORT = ("--generations=1", "--replications=1", "--threads=1", "--no-report")


def main() -> None:
    scenario, feed = sys.argv[1:]
    commands = ("run", scenario, *_SHORT, f"--realtime={feed}"), ("run", scenario, *_SHORT)
    # They take turns, and the best round counts, since other work on the machine only slows them.
    rounds = [[timed(*each).first_orders_s or 0 for each in commands] for _ in range(_ROUNDS)]
    with_s, without_s = map(min, zip(*rounds, strict=True))
    print(HEADER)
    measured = f"{with_s:.1f} s / {without_s:.1f} s"
    row("first orders, with a feed / without", measured, with_s / without_s, most=_MOST_RATIO)


if __name__ == "__main__":
    main()
