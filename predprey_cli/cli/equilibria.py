import click

from .options import OptionValue, prove_option, shared_options


@click.command("equilibria", short_help="All feasible equilibria, with eigenvalues and types.")
@prove_option
@shared_options()
def command(**options: OptionValue) -> None:
    """Find all feasible equilibria, with their eigenvalues and types.

    \b
    Example:
      predprey equilibria holling3-nonlinear-harvest --set h=0.15
    """
    from ..analysis.equilibria import equilibria
    from .present import present

    present(equilibria, **options)
