"""The mitigation lab's commands, one to a module."""

import typer

from sced.cli.lab import compare, screen, stress, sweep

app = typer.Typer()
for module in (compare, screen, stress, sweep):
    app.add_typer(module.app)
