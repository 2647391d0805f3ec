"""What stands between the API and the public: the rate limit, CORS and the default for caching."""

import ipaddress
import mmap
import time
from functools import lru_cache
from math import ceil

from flask import Flask, Response, request

from velorouter.settings import Settings
from velorouter.web.problems import problem, translated

_API_PATHS = ("/api/v1/", "/route/", "/openapi.json", "/healthz")
_COUNTED_PATHS = ("/api/v1/", "/route/")
_PUBLIC_RATE_PER_MINUTE = 1200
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


def install(app: Flask, settings: Settings) -> None:
    explicit = settings.rate_per_minute is not None
    limit = RateLimit(settings.rate_per_minute or _PUBLIC_RATE_PER_MINUTE)

    def refuse_the_hasty() -> Response | None:
        client, public = _client(request.remote_addr or "")
        # Unless told otherwise, spare private addresses: behind a proxy, one of them stands for every rider.
        if not ((explicit or public) and request.path.startswith(_COUNTED_PATHS)):
            return None
        if not (wait_s := limit.wait_s(client, time.monotonic())):
            return None
        detail = f"More than {limit.per_minute} requests a minute. Wait {ceil(wait_s)} s and try again."
        reply = problem(429, "rate_limited", translated("rate_limited", detail, {}))
        reply.headers["Retry-After"] = str(ceil(wait_s))
        return reply

    @app.after_request
    def add_headers(reply: Response) -> Response:
        if request.path.startswith(_API_PATHS):
            if "Cache-Control" not in reply.headers:
                reply.headers.add("Cache-Control", "no-store")  # replies say where a rider is going
            if settings.cors_origins:
                _allow_origin(reply, settings.cors_origins)
        return reply

    if settings.rate_per_minute != 0:
        app.before_request(refuse_the_hasty)


def _allow_origin(reply: Response, allowed: tuple[str, ...]) -> None:
    origin = "*" if "*" in allowed else request.headers.get("Origin", "")
    reply.vary.add("Origin")
    if any(_matches(origin.lower(), pattern.lower()) for pattern in allowed):
        reply.headers["Access-Control-Allow-Origin"] = origin
        reply.headers["Access-Control-Expose-Headers"] = "Retry-After, Content-Disposition"
        if request.method == "OPTIONS":
            reply.headers["Access-Control-Allow-Methods"] = "GET, POST"
            reply.headers["Access-Control-Allow-Headers"] = "Content-Type"
            reply.headers["Access-Control-Max-Age"] = "86400"


def _matches(origin: str, pattern: str) -> bool:
    scheme, wildcard, domain = pattern.partition("*.")
    return origin.startswith(scheme) and origin.endswith(f".{domain}") if wildcard else origin == pattern
