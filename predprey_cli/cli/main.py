"""The `predprey` command: gathers the subcommands and ends every failure with one message and its exit status."""

import os
import sys
from importlib import import_module

import click

from .. import __version__
from ..errors import InputError

_COMMANDS = {
    "continue": "continuation",
    "timeseries": "timeseries",
    "equilibria": "equilibria",
    "analyze": "analyze",
    "phase": "phase",
    "optimize": "optimize",
    "sweep": "sweep",
    "batch": "batch",
    "papers": "papers",
    "models": "models",
    "init": "init",
    "import": "import_xpp",
    "export": "export",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__package__}.{_COMMANDS[cmd_name]}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
            sys.stdout.flush()
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        except BrokenPipeError:
            # Python would report the closed pipe once more when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(141)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            if os.environ.get("PREDPREY_DEBUG"):
                raise
            click.echo(f"Error: could not finish ({type(error).__name__}: {error}).", err=True)
            click.echo("If the input is sound, please report this; PREDPREY_DEBUG=1 shows where it happened.", err=True)
            ctx.exit(3)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="predprey")
def main() -> None:
    """Complete bifurcation diagrams of ecological models, with nothing to tune.

    MODEL is a YAML file, an XPPAUT .ode file or the name of a bundled model.

    \b
    Example:
      predprey continue --param mu
    """
