"""The child's side: calls the functions of one module as the parent asks, one at a time."""

import _thread
import gc
import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from queue import SimpleQueue
from types import ModuleType
from typing import IO, NoReturn

from .messages import ABANDON, Reply, Request, read_message, write_message

_LONGEST_CAUSE = 300  # characters; an exception's text may hold a formula of many pages


class _Abandoned(BaseException):
    """Not an Exception, which SymPy would catch and ignore in many places."""


class Server:
    """Requests are numbered from 1, so that an order to give one up cannot hit the next."""

    def __init__(self, module: str, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._module = module
        self._requests = requests
        self._replies = replies
        self._waiting = SimpleQueue[tuple[int, bytes]]()
        self._running: int | None = None
        self._abandoned = 0

    def run(self) -> NoReturn:
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGINT, self._stop_if_abandoned)
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            while True:
                number, request = self._waiting.get()
                write_message(self._replies, pickle.dumps(self._reply(number, request)))
        except BaseException as error:
            _leave(error)

    def _listen(self) -> NoReturn:
        """Ends the process, whatever it is doing, when the parent's end of the pipe closes."""
        number = 0
        try:
            while True:
                message = read_message(self._requests)
                if message == ABANDON:
                    self._abandoned = number
                    _thread.interrupt_main()
                else:
                    number += 1
                    self._waiting.put((number, message))
        finally:
            os._exit(1)

    def _stop_if_abandoned(self, *_: object) -> None:
        """A real Ctrl-C comes here too, and does nothing: it is the parent's to act on."""
        if self._running == self._abandoned:
            self._running = None
            raise _Abandoned

    def _reply(self, number: int, request: bytes) -> Reply:
        with suppress(_Abandoned):
            self._running = number
            self._stop_if_abandoned()
            reply = self._attempt(request)
            self._running = None
            # A library may have swallowed the interruption, or turned it into an error of its own.
            if self._abandoned != number:
                return reply
        return Reply("abandoned")

    def _attempt(self, request: bytes) -> Reply:
        try:
            return Reply("answer", pickle.dumps(self._answer(request)))
        except Exception as error:
            return _exception_reply(error)

    def _answer(self, message: bytes) -> object:
        module = _imported(self._module)
        request: Request = pickle.loads(message)
        if not request.function:
            return None
        return getattr(module, request.function)(*request.arguments)


@cache
def _imported(module: str) -> ModuleType:
    """Imports create many objects and no garbage, so collecting during them is wasted."""
    gc.disable()
    try:
        return import_module(module)
    finally:
        gc.freeze()
        gc.enable()


def _exception_reply(error: Exception) -> Reply:
    cause = f"{type(error).__name__}: {error}"[:_LONGEST_CAUSE]
    error.add_note("In the child process:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickled = pickle.dumps(error)
        pickle.loads(pickled)
    except Exception:
        pickled = pickle.dumps(RuntimeError(cause))
    return Reply("exception", pickled, cause)


def _leave(error: BaseException) -> NoReturn:
    """Python's own shutdown could wait for the pipe that the listening thread is reading."""
    status = 1
    with suppress(Exception):
        if isinstance(error, SystemExit) and isinstance(error.code, int):
            status = error.code
        else:
            print(f"{type(error).__name__}: {error}", file=sys.stderr)
        sys.stderr.flush()
    os._exit(status)
