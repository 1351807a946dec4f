"""How many CPUs this process may really use: those of its affinity, within its control groups' quotas."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def usable_cpus(root: Path = Path("/")) -> int:
    """A part of a CPU counts as one. `root` is where `proc` and the control groups are found."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [quota for group in _control_groups(root) if (quota := _quota(group))]
    return min([allowed, *map(math.ceil, quotas)])


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of this process's groups for CPU time, in either version, and of every group above them."""
    try:
        memberships, mounts = (
            (root / "proc/self" / name).read_text("utf-8", "replace").splitlines() for name in ("cgroup", "mountinfo")
        )
    except OSError:
        return
    own = {}
    for line in memberships:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in mounts:
        mount = re.match(r"\S+ \S+ \S+ (\S+) /(\S*) .* - (\S+) \S+ (\S+)", line)
        if mount and mount[3] in own and (mount[3] == "cgroup2" or "cpu" in mount[4].split(",")):
            # A container may be shown only its own group, at the top of the mount.
            group = own[mount[3]]
            inside = group.relative_to(mount[1]) if group.is_relative_to(mount[1]) else PurePosixPath()
            yield from (root / mount[2] / each for each in (inside, *inside.parents))


def _quota(group: Path) -> float | None:
    """In CPUs. Version 2 writes no limit as `max`, and version 1 as -1."""
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / name).read_text() for name in files).split())
            if quota > 0 and period > 0:
                return quota / period
    return None
