"""Keep the server to its own page: no other site may call it, frame it, or reach it under a name of its own."""

from flask import Flask, Response, abort, request

LOOPBACK = "127.0.0.1"
LARGEST_REQUEST_BYTES = 256 * 1024
_HEADERS = {
    # Plotly writes styles into the page.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask) -> None:
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST_BYTES
    app.before_request(_require_own_host_and_origin)
    app.after_request(_with_headers)


def _require_own_host_and_origin() -> None:
    port, host = request.environ["SERVER_PORT"], request.headers.get("Host", "")
    own = {f"{name}:{port}" for name in (LOOPBACK, "localhost")} | ({LOOPBACK, "localhost"} if port == "80" else set())
    if host not in own or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
        abort(403, f"The explorer answers only its own page, at {LOOPBACK}:{port}")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
