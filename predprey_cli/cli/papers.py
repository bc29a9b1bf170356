import click

from .batch import batch_options, run_batch
from .options import OptionValue


@click.command("papers", short_help="Reproduce the five bundled papers and check their numbers.")
@batch_options
def command(**options: OptionValue) -> None:
    """Run the bundled study of each of the five papers, as `predprey batch` would.

    \b
    Example:
      predprey papers --out results
    """
    from ..files.bundled import bundled_studies

    run_batch(studies=list(bundled_studies().values()), **options)
