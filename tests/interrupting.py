"""Sends Ctrl-C at each line that the main thread runs inside `spread`, one trial a line, and looks for what is left.

It runs as a process of its own, so that a shutdown that hangs ends it with a report instead of stopping the tests.
Usage: python -m tests.interrupting local|undeferred|ADDRESS
"""

import faulthandler
import operator
import os
import signal
import sys
from contextlib import closing, nullcontext

from predprey_cli.processes import launcher
from predprey_cli.processes.pool import spread

from .children import descendants

# Our own code, and that of the standard library in which locks are held and processes are made.
WATCHED = (os.path.dirname(launcher.__file__), "threading.py", "subprocess.py", os.path.join("concurrent", "futures"))
HANG_SECONDS = 100
TASKS = [1, 2, 3]


class Interrupter:
    """A trace function that sends a real SIGINT at the first line that has had none, each time that it is armed."""

    def __init__(self):
        self.tried = set()
        self.place = None

    def __call__(self, frame, event, argument):
        file = frame.f_code.co_filename
        if self.place or not any(part in file for part in WATCHED):
            return None
        # A line is tried again for each caller, since the same lock may be taken with or without protection.
        place = (file, frame.f_lineno, frame.f_back.f_code.co_name)
        if event == "line" and place not in self.tried and not in_finalizer(frame):
            self.tried.add(place)
            self.place = place
            signal.raise_signal(signal.SIGINT)
        return self


def in_finalizer(frame):
    """Python drops any exception that is raised there."""
    while frame and frame.f_code.co_name != "__del__":
        frame = frame.f_back
    return frame is not None


def work(scheduler):
    with closing(spread(operator.neg, TASKS, 2, scheduler, in_order=True)) as answers:
        assert list(answers) == [(task, -task) for task in TASKS]


def leftovers(scheduler):
    if not scheduler:
        return descendants()
    from distributed import Client

    return [client for client in Client._instances if client.status != "closed"]


def interrupt_everywhere(scheduler):
    work(scheduler)
    interrupter = Interrupter()
    while True:
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        interrupter.place = None
        sys.settrace(interrupter)
        try:
            work(scheduler)
        except KeyboardInterrupt:
            sys.settrace(None)
            # Here the exception still holds every frame, as in a notebook, so nothing has been collected.
            assert not leftovers(scheduler), f"left running after Ctrl-C at {interrupter.place}"
        else:
            sys.settrace(None)
            assert not interrupter.place, f"Ctrl-C was lost at {interrupter.place}"
            return {os.path.basename(file) for file, _, _ in interrupter.tried}, len(interrupter.tried)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if sys.argv[1] == "undeferred":
        launcher.interrupt_deferred = nullcontext
    files, trials = interrupt_everywhere(sys.argv[1] if "://" in sys.argv[1] else None)
    print(trials, *sorted(files))
