"""Progress of a workflow job, as plain lines, which stay readable when jobs run side by side or write to logs."""

import sys
import time

_QUIET = 10.0  # seconds between lines


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class Progress:
    """Call it with each share of the work that is done. Work that `may_end_early` gets an upper bound."""

    def __init__(self, label: str, may_end_early: bool = False) -> None:
        self.label, self.done = label, 0.0
        self.hedge = "at most" if may_end_early else "about"
        self.began = self.spoke = time.monotonic()

    def __call__(self, share: float) -> None:
        self.done += share
        now = time.monotonic()
        if now - self.spoke > _QUIET and 0 < self.done < 1:
            self.spoke = now
            say(f"{self.label}: {self.done:.0%}, {self.hedge} {(now - self.began) * (1 / self.done - 1):.0f} s to go")
