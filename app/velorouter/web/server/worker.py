"""A gunicorn worker that slow clients cannot hold up.

gunicorn's own workers wait on one client, or spend a thread on it. This one reads and writes every connection as it
becomes ready, and runs the application, without a thread, only on whole requests.
"""

import os
import select
import selectors
import socket
import sys
import time
from contextlib import suppress
from typing import Any

from gunicorn.http.errors import LimitRequestHeaders, LimitRequestLine, ParseException
from gunicorn.workers.sync import SyncWorker

from velorouter.web.problems import failure_text, problem
from velorouter.web.server.connection import Connection

_CONNECTION_LASTS_S = 60.0
_MOST_CONNECTIONS = 900
_MOST_BUFFERED_BYTES = 64_000_000
# On stopping, a client that has connected gets this long to begin its request.
_LAST_CALL_S = 2.0


class BufferingWorker(SyncWorker):
    def run(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._connections: dict[Connection, None] = {}  # oldest first
        self._selector.register(self.PIPE[0], selectors.EVENT_READ)
        for listener in self.sockets:
            listener.setblocking(False)
            if hasattr(socket, "TCP_DEFER_ACCEPT") and listener.family != socket.AF_UNIX:
                # A browser's spare connection then goes to whichever worker is free when it is first used.
                listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_DEFER_ACCEPT, 20)
            self._selector.register(listener, selectors.EVENT_READ, listener)
            if sys.platform == "linux":
                # Wake one idle worker for a client, not all. It is mostly the same one, whose caches are warm.
                with select.epoll.fromfd(os.dup(self._selector.fileno())) as epoll:
                    epoll.unregister(listener)
                    epoll.register(listener, select.EPOLLIN | select.EPOLLEXCLUSIVE)
        while self.alive and self.is_parent_alive():
            self._poll()
        for listener in self.sockets:
            self._selector.unregister(listener)
        stopping = time.monotonic()
        while self._connections and time.monotonic() < stopping + self.cfg.graceful_timeout:
            self._poll()
            for connection in list(self._connections):
                if not (connection.received or connection.unsent) and time.monotonic() > stopping + _LAST_CALL_S:
                    self._close(connection)

    def _poll(self) -> None:
        for key, _ in self._selector.select(1.0):
            if isinstance(key.data, Connection):
                if key.data in self._connections:
                    self._advance(key.data)
            elif key.data is None:
                os.read(self.PIPE[0], 64)  # a signal's wake-up call
            else:
                self._accept(key.data)
        self.notify()
        while self._connections and next(iter(self._connections)).opened < time.monotonic() - _CONNECTION_LASTS_S:
            self._close(next(iter(self._connections)))

    def _accept(self, listener: Any) -> None:
        try:
            client, address = listener.accept()
        except OSError:  # another worker was first, or the client has gone
            return
        client.setblocking(False)
        connection = Connection(client, address, listener)
        self._connections[connection] = None
        self._advance(connection)

    def _advance(self, connection: Connection) -> None:
        try:
            waits_for = self._step(connection)
        except BlockingIOError:
            waits_for = selectors.EVENT_WRITE if connection.unsent else selectors.EVENT_READ
        except OSError:
            waits_for = 0
        if not waits_for:
            self._close(connection)
            return
        (self._selector.modify if connection.watched else self._selector.register)(
            connection.client, waits_for, connection
        )
        connection.watched = True
        self._make_room()

    def _step(self, connection: Connection) -> int:
        """Do what can be done now, and say what to wait for; 0 once finished."""
        if not connection.unsent:
            if not (data := connection.client.recv(1 << 18)):
                return 0
            if connection.answered:
                return selectors.EVENT_READ
            connection.received += data
            settings = self.app.settings
            if not connection.is_ready(settings.max_body_bytes, settings.max_upload_bytes):
                return selectors.EVENT_READ
            self.handle(connection.listener, connection, connection.address)
            connection.answered, connection.received = True, bytearray()
        del connection.unsent[: connection.client.send(connection.unsent)]
        if connection.unsent:
            return selectors.EVENT_WRITE
        if connection.cut_short:
            # Closing on unread data resets the connection, and the client would lose the refusal.
            connection.client.shutdown(socket.SHUT_WR)
            return selectors.EVENT_READ
        return 0

    def _make_room(self) -> None:
        if len(self._connections) > _MOST_CONNECTIONS:
            self._close(next(iter(self._connections)))
        sizes = {connection: len(connection.received) + len(connection.unsent) for connection in self._connections}
        if len(sizes) > 1 and sum(sizes.values()) > max(_MOST_BUFFERED_BYTES, 4 * self.app.settings.max_upload_bytes):
            self._close(max(sizes, key=sizes.__getitem__))

    def _close(self, connection: Connection) -> None:
        if connection.watched:
            self._selector.unregister(connection.client)
        del self._connections[connection]
        with suppress(OSError):
            connection.client.close()

    def handle_error(self, _request: Any, connection: Connection, _address: Any, error: BaseException) -> None:
        """gunicorn's own would log the address asked for, which holds the rider's points."""
        if isinstance(error, SystemExit):
            raise error
        if isinstance(error, LimitRequestLine):
            reply = problem(414, "too_large", f"The address is over {self.cfg.limit_request_line:,} bytes. Use POST.")
        elif isinstance(error, LimitRequestHeaders):
            reply = problem(431, "too_large", "The request's headers are too large. Send fewer or shorter ones.")
        elif isinstance(error, ParseException):
            reply = problem(400, "bad_request", "The request is not valid HTTP. Percent-encode spaces in the address.")
        else:
            self.log.error(failure_text("the server", error))
            reply = problem(500, "internal_error", "Something went wrong on the server, which has logged it.")
        head = "".join(f"{name}: {value}\r\n" for name, value in reply.headers)
        connection.unsent = bytearray(
            f"HTTP/1.1 {reply.status}\r\n{head}Connection: close\r\n\r\n".encode() + reply.data
        )
        connection.cut_short = True
