"""Bounds the slow requests that run at once, over all workers, so that one worker is always free for riders."""

import os
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

from flask import Response, after_this_request

from velorouter.errors import VeloRouterError
from velorouter.web.services import Services, services

if sys.platform != "win32":
    import fcntl

_RETRY_AFTER_S = 2


class BusyError(VeloRouterError):
    status = 429
    default_code = "busy"


class Slots:
    """Shared by the processes forked after it is made.

    A slot is a lock on one byte of a nameless file, which the system frees if its holder is killed. Such locks do not
    keep a process's own threads apart, so each has a thread lock too.
    """

    def __init__(self, count: int) -> None:
        self._locks = [threading.Lock() for _ in range(count)]
        self._file = _nameless_file()
        weakref.finalize(self, os.close, self._file)

    def take(self) -> int | None:
        """A free slot, without waiting for one."""
        for slot, lock in enumerate(self._locks):
            if lock.acquire(blocking=False):
                try:
                    if sys.platform != "win32":  # where nothing forks
                        fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, slot)
                    return slot
                except OSError:
                    lock.release()
        return None

    def give_back(self, slot: int) -> None:
        if sys.platform != "win32":
            fcntl.lockf(self._file, fcntl.LOCK_UN, 1, slot)
        self._locks[slot].release()


def _nameless_file() -> int:
    if hasattr(os, "memfd_create"):  # needs no folder to write to
        return os.memfd_create("velorouter-slots")
    with tempfile.TemporaryFile() as file:
        return os.dup(file.fileno())


def heavy_slots(served: Services) -> Slots:
    return Slots(max(served.settings.workers - 1, 1))


@contextmanager
def heavy() -> Iterator[None]:
    """Run the block in a free slot, or refuse the request at once: a request that waits also holds a worker."""
    slots = services().shared(heavy_slots)
    slot = slots.take()
    if slot is None:
        after_this_request(_ask_to_retry)
        raise BusyError("The server is busy with another long calculation. Try again in a few seconds.")
    try:
        yield
    finally:
        slots.give_back(slot)


def _ask_to_retry(reply: Response) -> Response:
    reply.headers["Retry-After"] = str(_RETRY_AFTER_S)
    return reply
