"""Loads the region once, forks the workers, and swaps in a new region without dropping a request."""

import gc
import socket
from collections.abc import Callable
from pathlib import Path
from wsgiref.types import WSGIApplication

from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from velorouter.errors import VeloRouterError
from velorouter.progress import say
from velorouter.settings import NAMED_REGIONS, Settings
from velorouter.web.app import behind_proxies, create_app
from velorouter.web.server.express import ExpressLane
from velorouter.web.server.worker import BufferingWorker

Stamp = tuple[int, int, int] | None
# More than a reply is made of, so that building one starts no collection.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def serve(read_settings: Callable[[], Settings]) -> None:
    """Runs until it is stopped. The settings are read again at every swap."""
    _Master(_Application(read_settings)).run()


def _stamp(settings: Settings) -> Stamp:
    """Changes when the region file does. None if there is no file."""
    try:
        status = None if settings.region in NAMED_REGIONS else Path(settings.region).stat()
    except OSError:
        return None
    return status and (status.st_ino, status.st_size, status.st_mtime_ns)


def _check_address(host: str, port: int) -> None:
    """gunicorn would only find out after the region has loaded, and retry for a while."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0]
        raise VeloRouterError(
            f"Cannot listen on {host}, port {port}: {reason}. Choose another --host or --port."
        ) from error


class _Application(BaseApplication):
    def __init__(self, read_settings: Callable[[], Settings]) -> None:
        self._read_settings = read_settings
        self.settings = read_settings()
        host = self.settings.host.strip("[]")
        _check_address(host, self.settings.port)
        self._bind = f"[{host}]:{self.settings.port}" if ":" in host else f"{host}:{self.settings.port}"
        say(f"Loading {self.settings.region}…")
        self._prepare(self.settings)
        super().__init__()

    def renew(self) -> None:
        """If this fails, nothing has changed."""
        self._prepare(self._read_settings())
        self.callable = None
        gc.unfreeze()
        gc.collect()  # the region served before

    def _prepare(self, settings: Settings) -> None:
        self.stamp = _stamp(settings)
        self.settings, self._wsgi = settings, behind_proxies(ExpressLane(create_app(settings)), settings)

    def load_config(self) -> None:
        options = {
            "bind": self._bind,
            "workers": self.settings.workers,
            "worker_class": BufferingWorker,
            "preload_app": True,
            "timeout": 120,
            "graceful_timeout": 20,
            "limit_request_line": 8190,
            "sendfile": False,
            "control_socket_disable": True,
            # The workers' heartbeat is a file, and this folder is writable on a read-only system.
            "worker_tmp_dir": "/dev/shm" if Path("/dev/shm").is_dir() else None,
        }
        for name, value in options.items():
            self.cfg.set(name, value)

    def load(self) -> WSGIApplication:
        gc.freeze()  # or collections in the workers would copy the pages that they share
        gc.enable()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        return self._wsgi


class _Master(Arbiter):
    _seen: Stamp = None

    def murder_workers(self) -> None:
        """gunicorn calls this every second. A file is taken once it has stood still for one."""
        super().murder_workers()
        before, self._seen = self._seen, _stamp(self.app.settings)
        if self._seen is not None and self._seen == before != self.app.stamp:
            self.log.info("The region file has changed.")
            self.reload()

    def reload(self) -> None:
        """Also SIGHUP's work. The old workers serve until the new ones are forked."""
        try:
            self.app.renew()
        except Exception as error:
            unexpected = not isinstance(error, VeloRouterError)
            self.log.error("Still serving the region loaded before: %s", error, exc_info=unexpected)
        else:
            super().reload()
            self.log.info("Now serving the new region.")
