"""One client's bytes, held in memory until its request is whole and until its reply has left."""

import re
import socket
import time
from typing import Any

_HEAD_END = b"\r\n\r\n"
_LONGEST_HEAD = 32_768
_CONTENT_LENGTH = re.compile(rb"\r\ncontent-length:[ \t]*(\d{1,20})")
_CHUNKED = re.compile(rb"\r\ntransfer-encoding:[^\r]*chunked")
_LAST_CHUNK = b"\r\n0\r\n\r\n"


class Connection:
    """To gunicorn it is a socket that never blocks. It only finds where a request ends; gunicorn parses it."""

    def __init__(self, client: socket.socket, address: Any, listener: Any) -> None:
        self.client, self.address, self.listener = client, address, listener
        self.opened = time.monotonic()
        self.received, self.unsent = bytearray(), bytearray()
        self.answered = self.watched = False
        self.cut_short = False  # answered before the client had sent everything
        self._head: bytes | None = None

    def is_ready(self, body_limit: int, upload_limit: int) -> bool:
        """Whether the request is whole, or already known to be too large."""
        if self._head is None:
            if (end := self.received.find(_HEAD_END)) < 0:
                self.cut_short = len(self.received) > _LONGEST_HEAD
                return self.cut_short
            self._head, first_look = bytes(self.received[: end + len(_HEAD_END)]).lower(), True
        else:
            first_look = False
        limit = upload_limit if b"/match" in self._head[: self._head.find(b"\r\n")] else body_limit
        body_length = len(self.received) - len(self._head)
        if _CHUNKED.search(self._head):
            # Twice the limit leaves room for the chunks' own headers; the application counts exactly.
            self.cut_short, whole = body_length > 2 * limit, self.received.endswith(_LAST_CHUNK)
        else:
            declared = int(found[1]) if (found := _CONTENT_LENGTH.search(self._head)) else 0
            self.cut_short, whole = declared > limit, body_length >= declared
        if first_look and not (whole or self.cut_short) and b"\r\nexpect: 100-continue" in self._head:
            self.client.send(b"HTTP/1.1 100 Continue\r\n\r\n")
        return whole or self.cut_short

    def recv(self, size: int) -> bytes:
        data = bytes(self.received[:size])
        del self.received[:size]
        return data

    def sendall(self, data: bytes) -> None:
        self.unsent += data

    def send(self, data: bytes) -> int:
        # gunicorn uses this for "100 Continue" alone, which `is_ready` has already sent if it was needed.
        return len(data)

    def _nothing(self, *_: object) -> None:
        """The worker closes the real socket once the reply has left."""

    shutdown = close = settimeout = _nothing
