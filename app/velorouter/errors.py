"""The exceptions that bad input raises. Anything else that escapes is a bug."""


class VeloRouterError(Exception):
    """A problem that the user can put right. The message names the cause and the remedy.

    `code` is stable and names the translated message, which is filled from `values`.
    """

    status = 400
    default_code = "invalid_input"

    def __init__(self, message: str, *, code: str | None = None, **values: object) -> None:
        super().__init__(message)
        self.code = code or self.default_code
        self.values = values


class RegionError(VeloRouterError):
    """A region file is missing, broken or too new."""

    default_code = "invalid_region"


class NoRouteError(VeloRouterError):
    """A point cannot be placed on the network, or no legal route joins the points."""

    status = 422
    default_code = "no_route"


class LimitError(VeloRouterError):
    """The input is larger than a stated limit."""

    status = 413
    default_code = "too_large"


class DownloadError(VeloRouterError):
    """An outside service is unreachable, or gave the wrong thing."""

    default_code = "download_failed"
