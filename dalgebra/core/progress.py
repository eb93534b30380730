"""A progress bar for slow loops, shown only where a person is watching."""

import sys
from collections.abc import Collection, Iterator
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
_PATIENCE_SECONDS = 2.0


def _watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def progress(items: Collection[T], label: str) -> Iterator[T]:
    """Iterate, and show a bar once the loop has run for a couple of seconds."""
    # tqdm's own `delay` costs over a hundred times as much for each short loop, and even a disabled
    # bar fifty times. Every product of sums comes here, so the bar is made only when it is due.
    deadline, rest = monotonic() + _PATIENCE_SECONDS, iter(items)
    for done, item in enumerate(rest, start=1):
        yield item
        if monotonic() > deadline and done < len(items):
            break
    else:
        return
    if _watched():
        from tqdm import tqdm

        yield from tqdm(rest, desc=label, total=len(items), initial=done, leave=False)
    else:
        yield from rest
