import click

from .options import OptionValue, shared_options


@click.command("analyze", short_help="Closed forms, Routh-Hurwitz conditions, permanence, global stability.")
@click.option("--time-limit", metavar="SECONDS", help="The time that the algebra gets in all.  [default: 20]")
@shared_options("latex")
def command(**options: OptionValue) -> None:
    """Work out the Jacobian, the equilibria and their stability conditions as formulas, and judge the long run.

    Each verdict says whether it is proved, refuted, or only observed in so many runs.

    \b
    Examples:
      predprey analyze holling2-logistic-predator
      predprey analyze --format latex
    """
    from ..analysis.stability import analyze
    from .present import present

    present(analyze, **options)
