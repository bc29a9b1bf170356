"""Has the operating system end a child when its parent ends.

On every system a thread of the child ends it when the pipe of requests closes. But no thread runs during one long
operation in C, such as a power of huge integers. The lifeline needs none. On Linux and macOS it is a pipe that is
never written to, and signals when it closes. On Windows it is a job object.
"""

import os
import sys
from functools import cache

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    # The names and layouts are those of winnt.h.
    _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION = 9
    _JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE = 0x2000
    _PROCESS_TERMINATE = 0x0001
    _PROCESS_SET_QUOTA = 0x0100

    class _BasicLimits(ctypes.Structure):
        _fields_ = [
            ("UserTimeLimits", ctypes.c_int64 * 2),
            ("LimitFlags", ctypes.c_uint32),
            ("WorkingSetSizes", ctypes.c_size_t * 2),
            ("ActiveProcessLimit", ctypes.c_uint32),
            ("Affinity", ctypes.c_size_t),
            ("PriorityAndSchedulingClasses", ctypes.c_uint32 * 2),
        ]

    class _ExtendedLimits(ctypes.Structure):
        _fields_ = [("Basic", _BasicLimits), ("IoCounters", ctypes.c_uint64 * 6), ("Memory", ctypes.c_size_t * 4)]

    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = wintypes.HANDLE
    _kernel.OpenProcess.restype = wintypes.HANDLE

    @cache
    def _job() -> wintypes.HANDLE:
        """Its handle stays open until this process ends, and then Windows kills all that are in it."""
        job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
        limits = _ExtendedLimits()
        limits.Basic.LimitFlags = _JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        _kernel.SetInformationJobObject(
            job, _JOB_OBJECT_EXTENDED_LIMIT_INFORMATION, ctypes.byref(limits), ctypes.sizeof(limits)
        )
        return job

    class Lifeline:
        inherited: tuple[int, ...] = ()

        def attach(self, process_id: int) -> None:
            """Where Windows refuses, the child's thread is the only tie."""
            process = wintypes.HANDLE(_kernel.OpenProcess(_PROCESS_TERMINATE | _PROCESS_SET_QUOTA, False, process_id))
            _kernel.AssignProcessToJobObject(_job(), process)
            _kernel.CloseHandle(process)

        def close(self) -> None:
            """The job is shared by all children."""

    def hold(descriptor: int) -> None:
        """A job asks nothing of the child."""

else:
    import fcntl

    _ABOVE_STANDARD_STREAMS = 3  # if one of ours is closed a pipe may get its number, which means another to the child

    class Lifeline:
        """The parent's end. The child is given the descriptors in `inherited`, and calls `hold` on each."""

        def __init__(self) -> None:
            read_end, own_end = os.pipe()
            childs_end = fcntl.fcntl(read_end, fcntl.F_DUPFD_CLOEXEC, _ABOVE_STANDARD_STREAMS)
            os.close(read_end)
            self.inherited = (childs_end,)
            self._open = [own_end, childs_end]

        def attach(self, process_id: int) -> None:
            """The child has its own copy of its end."""
            os.close(self._open.pop())

        def close(self) -> None:
            while self._open:
                os.close(self._open.pop())

    def hold(descriptor: int) -> None:
        import ctypes
        import signal

        # A handler in Python would wait for the interpreter, and with no handler macOS ignores this signal.
        libc = ctypes.CDLL(None)
        libc.signal(int(signal.SIGIO), libc._exit)
        fcntl.fcntl(descriptor, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(descriptor, fcntl.F_SETFL, os.O_ASYNC)
