"""The entry point: sets the process up before anything heavy is imported, and ends it quickly."""

import atexit
import gc
import os
import sys
from contextlib import suppress


def run() -> None:
    # The matrices are small: BLAS threads would only cost start-up time and fight over cores in parallel runs.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Imports create many objects and no garbage, so collecting during them is wasted.
    gc.set_threshold(200_000)
    status: list[int] = []
    # Registered first, it runs after the libraries' own handlers.
    atexit.register(_leave_without_teardown, status)
    from .main import main

    try:
        main(prog_name="predprey")
    except SystemExit as leaving:
        status += [leaving.code] if isinstance(leaving.code, int) else []
        raise


def _leave_without_teardown(status: list[int]) -> None:
    """Freeing every module one by one would cost a tenth of a short run."""
    if status:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, AttributeError):
                stream.flush()
        os._exit(status[0])
