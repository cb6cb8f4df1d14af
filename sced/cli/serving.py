"""`serve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def serve(
    case: Annotated[
        Path | None,
        typer.Argument(metavar="CASE", help="The case to open on. The samples are always available."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="By default 8765, or any free one if it is taken.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Open a local page on which to change the market and watch the prices move."""
    import threading
    import webbrowser

    from sced.explorer.server import listening
    from sced.running import prepare

    server = listening(prepare(case)[0] if case else None, port)
    address = f"http://{server.effective_host}:{server.effective_port}/"
    print(f"The explorer is at {address}\nPress Ctrl+C to stop it.", flush=True)
    if not no_browser:
        # A text browser would hold this thread until it is closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
