"""What every request must pass before the desk looks at it."""

import secrets
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

LARGEST_REQUEST = 256 * 1024  # Bytes: room for a few thousand excluded cells.
RESPONSE_HEADERS = {
    "Cache-Control": "private, no-cache",
    "Content-Security-Policy": "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Address:
    """The token leads every path. A cookie would also go to this machine's other ports."""

    host: str  # With the port.
    token: str

    @property
    def origin(self) -> str:
        return f"http://{self.host}"

    @property
    def url(self) -> str:
        return f"{self.origin}/{self.token}/"


def refusal(request: Request, address: Address) -> Response | None:
    def refuse(status: HTTPStatus, why: str) -> Response:
        return PlainTextResponse(why, status)

    headers, reads = request.headers, request.method in ("GET", "HEAD")
    if headers.get("host") != address.host:
        return refuse(HTTPStatus.FORBIDDEN, f"The desk answers only at {address.host}.")
    token = request.scope["raw_path"].removeprefix(b"/").partition(b"/")[0]
    if not secrets.compare_digest(token, address.token.encode()):
        why = "Open the whole address that `reserving-robot desk` printed. It is new at each start."
        return refuse(HTTPStatus.FORBIDDEN, why)
    # A browser gives no origin when it follows a link, and always does when it posts.
    if headers.get("origin", address.origin if reads else None) != address.origin:
        return refuse(HTTPStatus.FORBIDDEN, "The desk takes requests only from its own pages.")
    # The server holds a body to its stated length, so that is all that needs a limit.
    if "transfer-encoding" in headers:
        return refuse(HTTPStatus.LENGTH_REQUIRED, "A request must state its length.")
    if int(headers.get("content-length", 0)) > LARGEST_REQUEST:
        why = f"A request may hold at most {LARGEST_REQUEST:,} bytes."
        return refuse(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, why)
    return None
