from typing import Any

import click

from .options import complete_parameter, log_option, shared_options


@click.command("continue", short_help="The bifurcation diagram in one parameter, or the map in two.")
@click.option("--param", required=True, metavar="P", help="The parameter to vary.", shell_complete=complete_parameter)
@click.option("--range", nargs=2, metavar="LO HI", help="Its range.  [default: the model's]")
@log_option
@shared_options()
def command(**options: Any) -> None:
    """Find every feasible branch of equilibria, its stability and its special points.

    \b
    Examples:
      predprey continue --param mu
      predprey continue bazykin --param alpha --range 0.1 0.6 --set delta=0.2
    """
    from ..analysis.continuation import continuation
    from .present import present

    present(continuation, **options)
