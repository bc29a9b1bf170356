import click

from .options import OptionValue, complete_parameter, log_option, parallel_options, shared_options


@click.command("orbits", short_help="The orbit diagram: peaks of attractors and chaos along a parameter.")
@click.option("--param", required=True, metavar="P", help="The parameter to vary.", shell_complete=complete_parameter)
@click.option("--range", nargs=2, metavar="LO HI", help="Its range.  [default: the model's]")
@click.option("--points", metavar="N", help="How many evenly spaced values, with both ends.  [default: 400]")
@log_option
@parallel_options
@shared_options()
def command(**options: OptionValue) -> None:
    """Simulate at each value from several starts, and give each attractor's peaks and largest Lyapunov exponent.

    \b
    Example:
      predprey orbits food-chain --param b1 --range 2.2 3.2
    """
    from ..analysis.orbits import orbits
    from .present import present

    present(orbits, **options)
