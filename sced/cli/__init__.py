"""Thin commands. Heavy imports wait until a command needs them."""

import os
import sys

import typer

from sced.basics.errors import InputError, Problem, SolverError
from sced.cli import cases, checking, explaining, importing, lab, pricing, runs, serving, shift_factors
from sced.cli.common import fail
from sced.cli.outputs import guard_outputs
from sced.cli.plain_help import with_plain_help
from sced.cli.window import add_window_options

app = typer.Typer(
    help="A model of ERCOT's real-time market: two-step SCED and the rules around it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (runs, explaining, serving, shift_factors, cases, lab, checking, importing, pricing):
    app.add_typer(module.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"sced {version('sced')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Print the version."),
) -> None:
    """Options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 on success, 1 when a check finds a difference, 2 on bad input, 3 when the solver fails."""
    # The matrices here are small: threads cost more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        commands = add_window_options(typer.main.get_command(app))
        guard_outputs(with_plain_help(commands))(arguments, prog_name="sced")
    except InputError as error:
        fail(error.problems, 2)
    except OSError as error:
        remedy = "Check the path, its permissions and the free disk space."
        fail([Problem(error.strerror or str(error), remedy, str(error.filename or ""))], 2)
    except MemoryError:
        fail([Problem("there is not enough memory for this input", "Use a smaller input.")], 2)
    except SolverError as error:
        fail([Problem(str(error))], 3)
