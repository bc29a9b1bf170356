import click

from .options import OptionValue, assignments, complete_parameter, parallel_options, shared_options


@click.command("sweep", short_help="Special points and regimes over a grid of other parameters.")
@click.option(
    "--param", required=True, metavar="P", help="The parameter of each diagram.", shell_complete=complete_parameter
)
@click.option("--range", nargs=2, metavar="LO HI", help="Its range.  [default: the model's]")
@assignments("--grid", metavar="Q=LO:HI:N", help="N values of another parameter. Repeatable.")
@click.option("--cycles", is_flag=True, help="Follow limit cycles in each diagram too.")
@parallel_options
@shared_options()
def command(**options: OptionValue) -> None:
    """Compute the diagram in one parameter at every node of a grid, as one tidy table and a figure.

    \b
    Example:
      predprey sweep --param mu --grid k=1:10:10
    """
    from ..analysis.sweep import sweep
    from .present import present

    present(sweep, **options)
