import click

from .options import OptionValue, assignments, shared_options


@click.command("phase", short_help="The phase portrait, and the basins of attraction.")
@click.option("--basins", metavar="N", help="Colour an N by N grid of starts by the attractor reached.")
@click.option("--variables", metavar="X,Y[,Z]", help="The variables to draw.  [default: the first two or three]")
@assignments("--window", metavar="X=LO:HI", help="A variable's axis. Repeatable.  [default: fitted]")
@assignments("--initial", metavar="X=V", help="Change an initial value. Repeatable.")
@shared_options()
def command(**options: OptionValue) -> None:
    """Draw the flow, nullclines, equilibria, separatrices, cycles and trajectories.

    \b
    Examples:
      predprey phase --set mu=1.5
      predprey phase holling3-nonlinear-harvest --basins 200
    """
    from ..analysis.phase import phase
    from .present import present

    present(phase, **options)
