"""The explorer's routes, and the server that carries them."""

import errno
import io
import logging
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from typing import Any

import waitress
from flask import Flask, Response, request, send_file
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from sced.basics.errors import InputError, Problem, ScedError
from sced.basics.plain import printable
from sced.explorer.download import folder_name, zipped_case
from sced.explorer.gestures import Gesture, carried_out
from sced.explorer.guards import LARGEST_REQUEST_BYTES, LOOPBACK, guard
from sced.explorer.market import Market, Markets
from sced.explorer.shelf import Shelf
from sced.explorer.state import catalogue, page_state
from sced.explorer.subject import explained
from sced.model.case import Case

USUAL_PORT = 8765
_ERRORS_SHOWN = 5


def explorer_app(case: Case | None = None) -> Flask:
    """It opens on this case, and offers the samples beside it."""
    app, markets = Flask(__name__), Markets(Shelf(case))
    # One thread solves, so that requests share what is kept from run to run and never use it at once.
    solver = ThreadPoolExecutor(1)
    guard(app)

    def answer(view: Callable[[Market], Any]) -> Any:
        gesture = Gesture.model_validate(request.get_json())
        return solver.submit(lambda: view(carried_out(gesture, markets))).result()

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), "text/javascript")

    @app.post("/download")
    def download() -> Response:
        name, content = answer(lambda market: (folder_name(market.now), zipped_case(market.now)))
        return send_file(io.BytesIO(content), "application/zip", as_attachment=True, download_name=f"{name}.zip")

    app.add_url_rule("/catalogue", "catalogue", lambda: catalogue(markets.shelf))
    app.add_url_rule("/state", "state", lambda: answer(page_state), methods=["POST"])
    app.add_url_rule("/explanation", "explanation", lambda: answer(explained), methods=["POST"])
    app.register_error_handler(ScedError, _bad_edit)
    app.register_error_handler(ValidationError, lambda _: ({"errors": ["The request is not understood."]}, 400))
    app.register_error_handler(HTTPException, lambda error: ({"errors": [error.description]}, error.code))
    app.after_request(_scripts_as_scripts)
    app.json.sort_keys = False  # type: ignore[attr-defined]
    return app


def _bad_edit(error: ScedError) -> dict[str, list[str]]:
    """A bad edit is an ordinary answer to a good request, so its status is 200."""
    problems = error.problems if isinstance(error, InputError) else [error]
    return {"errors": list(map(printable, problems[:_ERRORS_SHOWN]))}


def _scripts_as_scripts(response: Response) -> Response:
    """Windows may know .js as plain text, which a browser will not run."""
    if request.path.endswith(".js") and response.status_code == 200:
        response.mimetype = "text/javascript"
    return response


def listening(case: Case | None, port: int | None) -> Any:
    """A waitress server, ready to `run`. With no port it takes the usual one, or else any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is not None:
            reason = "it is in use" if error.errno == errno.EADDRINUSE else "it is not allowed"
            raise InputError(Problem(f"cannot listen on port {port}: {reason}", "Give another --port.")) from None
        listener = socket.create_server((LOOPBACK, 0))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return waitress.create_server(explorer_app(case), sockets=[listener], max_request_body_size=LARGEST_REQUEST_BYTES)
