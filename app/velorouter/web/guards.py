"""What stands between the API and the public: the rate limit, CORS and the default for caching."""

import ipaddress
import mmap
import time
from functools import lru_cache
from math import ceil
from wsgiref.types import WSGIEnvironment

from flask import Flask, Response, request

from velorouter.web.problems import problem, translated
from velorouter.web.services import Services

_API_PATHS = ("/api/v1/", "/route/", "/openapi.json", "/healthz")
_COUNTED_PATHS = ("/api/v1/", "/route/")
_PUBLIC_RATE_PER_MINUTE = 1200
_WAIT = "velorouter.wait_s"
_SLOTS = 1 << 18


class RateLimit:
    """One allowance for each client, shared by the processes forked after it is made.

    A slot holds the time at which its client's allowance will be full again, and no address. Clients that share a slot,
    and workers that race for it, only blur the count a little.
    """

    def __init__(self, per_minute: int) -> None:
        self.per_minute = per_minute
        self._full_at = memoryview(mmap.mmap(-1, 8 * _SLOTS)).cast("d")

    def wait_s(self, client: object, now: float) -> float:
        """Zero if the request may go ahead, in which case it is counted."""
        slot = hash(repr(client)) % _SLOTS
        full_at = max(self._full_at[slot], now) + 60 / self.per_minute
        if full_at > now + 60.001:
            return full_at - now - 60
        self._full_at[slot] = full_at
        return 0.0


@lru_cache(maxsize=1024)
def _client(address: str) -> tuple[str, bool]:
    """Who is counted, and whether they are on the open internet. One IPv6 customer has a whole /64."""
    try:
        ip = ipaddress.ip_address(address)
    except ValueError:
        return address, False
    ip = getattr(ip, "ipv4_mapped", None) or ip
    return ip.packed[:8].hex(), ip.is_global


class Guards:
    def __init__(self, served: Services) -> None:
        self._settings = served.settings
        self.limit = RateLimit(served.settings.rate_per_minute or _PUBLIC_RATE_PER_MINUTE)

    def wait_s(self, environ: WSGIEnvironment) -> float:
        """How long the client must wait; zero to go ahead. A request is counted once, however often this is asked."""
        if _WAIT not in environ:
            rate, (client, public) = self._settings.rate_per_minute, _client(environ.get("REMOTE_ADDR", ""))
            # Unless told otherwise, spare private addresses: behind a proxy, one of them stands for every rider.
            limited = public if rate is None else rate > 0
            environ[_WAIT] = self.limit.wait_s(client, time.monotonic()) if limited else 0.0
        return environ[_WAIT]

    def cors_headers(self, environ: WSGIEnvironment) -> list[tuple[str, str]]:
        if not (allowed := self._settings.cors_origins):
            return []
        origin, headers = "*" if "*" in allowed else environ.get("HTTP_ORIGIN", ""), {"Vary": "Origin"}
        if any(_matches(origin.lower(), pattern.lower()) for pattern in allowed):
            headers["Access-Control-Allow-Origin"] = origin
            headers["Access-Control-Expose-Headers"] = "Retry-After, Content-Disposition"
            if environ["REQUEST_METHOD"] == "OPTIONS":
                headers["Access-Control-Allow-Methods"] = "GET, POST"
                headers["Access-Control-Allow-Headers"] = "Content-Type"
                headers["Access-Control-Max-Age"] = "86400"
        return list(headers.items())


def install(app: Flask, guards: Guards) -> None:
    @app.before_request
    def refuse_the_hasty() -> Response | None:
        if not (request.path.startswith(_COUNTED_PATHS) and (wait_s := guards.wait_s(request.environ))):
            return None
        detail = f"More than {guards.limit.per_minute} requests a minute. Wait {ceil(wait_s)} s and try again."
        reply = problem(429, "rate_limited", translated("rate_limited", detail, {}))
        reply.headers["Retry-After"] = str(ceil(wait_s))
        return reply

    @app.after_request
    def add_headers(reply: Response) -> Response:
        if request.path.startswith(_API_PATHS):
            reply.headers.setdefault("Cache-Control", "no-store")  # replies say where a rider is going
            reply.headers.extend(guards.cors_headers(request.environ))
        return reply


def _matches(origin: str, pattern: str) -> bool:
    scheme, wildcard, domain = pattern.partition("*.")
    return origin.startswith(scheme) and origin.endswith(f".{domain}") if wildcard else origin == pattern
