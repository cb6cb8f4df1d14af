"""The mitigation lab's commands, one to a module."""

import typer

from sced.cli.lab import compare, stress, sweep

app = typer.Typer()
for module in (compare, stress, sweep):
    app.add_typer(module.app)
