"""How many cores this process may really use, which in a container or a cluster's job is fewer than the machine has."""

import math
import os
from pathlib import Path

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
# Read in order, each set of files gives a quota of CPU time and the period that it is for: cgroup v2, then v1.
_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container's quota of CPU time is less."""
    cores = _allowed_cores()
    quota = _quota_in_cores()
    if quota is None:
        return cores
    return min(cores, math.ceil(quota))


def _allowed_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _quota_in_cores() -> float | None:
    for names in _QUOTA_FILES:
        try:
            text = " ".join((_CONTROL_GROUPS / name).read_text() for name in names)
            quota, period = map(int, text.split())
        except (OSError, ValueError):
            # There is no such file, or the quota is "max".
            continue
        if quota > 0 and period > 0:
            return quota / period
    return None
