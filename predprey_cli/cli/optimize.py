import click

from .options import OptionValue, complete_parameter, shared_options


@click.command("optimize", short_help="The best profit or yield that an equilibrium sustains.")
@click.option("--maximize", required=True, metavar="OUTPUT", help="An output of the model, or an expression.")
@click.option(
    "--over",
    required=True,
    multiple=True,
    metavar="P[=LO:HI]",
    help="A parameter to choose. Repeatable.",
    shell_complete=complete_parameter,
)
@click.option(
    "--require",
    type=click.Choice(["stable", "exists"]),
    default="stable",
    help="Which equilibria count.  [default: stable]",
)
@click.option("--margin", default="0", metavar="M", help="Require disturbances to decay at least at this rate.")
@click.option("--allow-extinction", is_flag=True, help="Count equilibria that lack some species too.")
@shared_options()
def command(**options: OptionValue) -> None:
    """Find the global maximum of an output over the equilibria within the parameters' ranges.

    \b
    Examples:
      predprey optimize --maximize catch --over mu
      predprey optimize holling3-effort --maximize profit --over E1 --over E2 --margin 0.001
    """
    from ..analysis.optimum import optimize
    from .present import present

    present(optimize, **options)
