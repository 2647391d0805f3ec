"""Progress and warnings go to standard error, so that results can be piped."""

import sys
from collections.abc import Iterable
from typing import Any

from tqdm import tqdm


def progress_bar(label: str, items: Iterable[Any] | None = None, **options: Any) -> "tqdm[Any]":
    """A log file gets a line now and then rather than ten a second."""
    interval = 0.1 if sys.stderr.isatty() else 10.0
    return tqdm(items, desc=label, file=sys.stderr, mininterval=interval, maxinterval=60, **options)


def say(message: str) -> None:
    tqdm.write(message, file=sys.stderr)
