import click

from .options import OptionValue, assignments, log_option, shared_options


@click.command("timeseries", short_help="Populations over time, and where they end up.")
@click.option("--t-end", metavar="T", help="How long to run.  [default: until the run has settled]")
@assignments("--initial", metavar="X=V", help="Change an initial value. Repeatable.")
@assignments("--vary", metavar="P=V1,V2,...", separator=",", help="One run for each value, side by side. Repeatable.")
@click.option("--points", metavar="N", help="Give N evenly spaced times.  [default: the solver's own]")
@log_option
@shared_options()
def command(**options: OptionValue) -> None:
    """Integrate the model and state each run's outcome.

    \b
    Examples:
      predprey timeseries --vary mu=1.5,12,35
      predprey timeseries holling3-nonlinear-harvest --initial x=0.9 --initial y=0.2 --t-end 100
    """
    from ..analysis.timeseries import timeseries
    from .present import present

    present(timeseries, **options)
