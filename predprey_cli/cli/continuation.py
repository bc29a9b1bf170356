import click

from .options import OptionValue, complete_parameter, log_option, prove_option, shared_options


@click.command("continue", short_help="The bifurcation diagram in one parameter, or the map in two.")
@click.option("--param", required=True, metavar="P", help="The parameter to vary.", shell_complete=complete_parameter)
@click.option("--range", nargs=2, metavar="LO HI", help="Its range.  [default: the model's]")
@click.option(
    "--param2", metavar="Q", help="A second parameter: draw the regime map.", shell_complete=complete_parameter
)
@click.option("--range2", nargs=2, metavar="LO HI", help="Its range.  [default: the model's]")
@click.option("--cycles", is_flag=True, help="Follow limit cycles too.")
@click.option("--at", multiple=True, metavar="P=V", help="Give every cycle at this value. Repeatable.")
@click.option("--doublings", metavar="N", help="Period doublings to follow in a row.  [default: 2; in a map, 1]")
@click.option(
    "--effort", metavar="FACTOR", help="Work on cycles this many times as long.  [default: 1, about a minute]"
)
@click.option(
    "--engine",
    type=click.Choice(["native", "pydstool"], case_sensitive=False),
    help="[default: the model's, or native]",
)
@click.option("--cross-check", is_flag=True, help="Run both engines and exit 1 if their points disagree.")
@prove_option
@log_option
@shared_options()
def command(**options: OptionValue) -> None:
    """Find every feasible branch of equilibria, its stability and its special points.

    \b
    Examples:
      predprey continue --param mu
      predprey continue --param h --prove
      predprey continue --param k --cycles --at k=10
      predprey continue bazykin --param alpha --param2 delta
    """
    from ..analysis.continuation import continuation
    from .present import present

    if not (options["cycles"] or options["at"] or options["doublings"] or options["effort"]):
        present(continuation, **options)
        return
    from ..processes.interrupts import interrupt_as_request

    with interrupt_as_request() as request:
        try:
            present(continuation, **options)
        except click.exceptions.Exit:
            # What was found is written by now.
            if request.is_made:
                raise KeyboardInterrupt from None
            raise
