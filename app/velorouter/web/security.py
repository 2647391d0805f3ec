"""The headers that confine the pages: our own scripts and styles only, and no framing except of `/embed`."""

from flask import Response, request

from velorouter.web.backgrounds import tile_origins
from velorouter.web.services import Services, services

EMBEDDABLE = "pages.embed"


def confine(response: Response) -> Response:
    """A view that sets one of these headers itself keeps it."""
    if not (response.content_type or "").startswith("text/html"):
        return response
    served = services()
    parents = served.settings.embed_origins if request.endpoint == EMBEDDABLE else ()
    ancestors = "*" if "*" in parents else " ".join(("'self'", *parents))
    response.headers.setdefault("Content-Security-Policy", f"{served.shared(_policy)}; frame-ancestors {ancestors}")
    # OpenStreetMap's tile servers want a Referer. They get our origin, never the rider's points.
    response.headers.setdefault("Referrer-Policy", "strict-origin-when-cross-origin")
    response.headers.setdefault("X-Content-Type-Options", "nosniff")
    response.vary.add("Accept-Language")
    return response


def _policy(served: Services) -> str:
    # Leaflet cancels a tile by pointing it at a data: address.
    images = " ".join(("'self'", "data:", *tile_origins(served)))
    return f"default-src 'self'; img-src {images}; object-src 'none'; base-uri 'none'; form-action 'self'"
