"""The entry point: sets the process up before anything heavy is imported, and ends it quickly."""

import atexit
import gc
import os
import sys
from contextlib import suppress

from .streams import prepare_streams

OBJECTS_BETWEEN_COLLECTIONS = 200_000  # imports create many objects and no garbage, so collecting them is wasted


def run() -> None:
    # The matrices are small: BLAS threads would only cost start-up time and fight over cores in parallel runs.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    prepare_streams()
    ending = _QuickEnding()
    # Exit handlers run last in, first out, so this one runs after those of the libraries that we import.
    atexit.register(ending.leave)
    from .main import main

    try:
        # Click would take a formula for a wildcard; `paths` expands the arguments that name files.
        main(prog_name="predprey", windows_expand_args=False)
    except SystemExit as leaving:
        ending.status = leaving.code
        raise


class _QuickEnding:
    """Spares the interpreter its teardown: freeing every module one by one would cost a tenth of a short run."""

    def __init__(self) -> None:
        self.status: int | str | None = None
        self._is_last_handler = not _has_exit_handlers()

    def leave(self) -> None:
        if self._is_last_handler and isinstance(self.status, int):
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, AttributeError):
                    stream.flush()
            os._exit(self.status)
        # Handlers that came before ours, such as coverage's, have yet to run.
        # Most of the teardown is the search for garbage, which passes over frozen objects.
        gc.freeze()


def _has_exit_handlers() -> bool:
    """Python has no public way to ask. One that cannot tell is taken to have some."""
    return not hasattr(atexit, "_ncallbacks") or atexit._ncallbacks() > 0
