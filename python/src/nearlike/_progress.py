"""What is shown on standard error while the command works."""

import sys
import time


class Progress:
    """A bar on a terminal or in a notebook, and the command's notes."""

    WIDTH = 20
    # Seconds before the first drawing, and between two.
    PAUSE = 0.2

    def __init__(self, bar: bool | None) -> None:
        if bar is None:
            bar = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.bar = bar
        self.due = time.monotonic() + self.PAUSE
        self.drawn = 0  # characters on the line

    def update(self, fraction: float, text: str) -> None:
        if not self.bar or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.PAUSE
        filled = "#" * round(fraction * self.WIDTH)
        line = f"{fraction:4.0%} |{filled:{self.WIDTH}}| {text}".ljust(self.drawn)
        print("\r" + line, end="", file=sys.stderr, flush=True)
        self.drawn = len(line)

    def note(self, text: str) -> None:
        self.clear()
        print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self.drawn:
            print("\r" + " " * self.drawn + "\r", end="", file=sys.stderr, flush=True)
        self.drawn = 0
