"""The `predprey` command: gathers the subcommands and ends every failure with one message and its exit status."""

import os
import sys
from importlib import import_module

import click

from .. import __version__
from ..errors import InputError
from .streams import discard_stdout

_COMMANDS = {
    "continue": "continuation",
    "timeseries": "timeseries",
    "equilibria": "equilibria",
    "analyze": "analyze",
    "phase": "phase",
    "orbits": "orbits",
    "optimize": "optimize",
    "sweep": "sweep",
    "batch": "batch",
    "papers": "papers",
    "models": "models",
    "init": "init",
    "import": "import_xpp",
    "export": "export",
}

BAD_INPUT = 2
UNFINISHED = 3
INTERRUPTED = 130  # 128 + SIGINT, as a POSIX shell reports it
PIPE_CLOSED = 141  # 128 + SIGPIPE


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        return import_module(f"{__package__}.{_COMMANDS[cmd_name]}").command

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            discard_stdout()
            ctx.exit(PIPE_CLOSED)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            ctx.exit(_report(error))


def _report(error: Exception) -> int:
    """Says what went wrong, and gives the exit status."""
    if isinstance(error, PermissionError) and error.filename:
        from ..report.saving import file_in_use

        error = file_in_use(error.filename)
    if isinstance(error, InputError):
        click.echo(f"Error: {error}", err=True)
        return BAD_INPUT
    if os.environ.get("PREDPREY_DEBUG"):
        raise error
    click.echo(f"Error: could not finish ({type(error).__name__}: {error}).", err=True)
    click.echo(
        "If the input is sound, please report this; the environment variable PREDPREY_DEBUG=1 shows where it happened.",
        err=True,
    )
    return UNFINISHED


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="predprey")
def main() -> None:
    """Complete bifurcation diagrams of ecological models, with nothing to tune.

    MODEL is a YAML file, an XPPAUT .ode file or the name of a bundled model.

    \b
    Example:
      predprey continue --param mu
    """
