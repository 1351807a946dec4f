"""How much memory the server may use."""

import re
from pathlib import Path, PurePosixPath

import psutil

MIB = 1 << 20
GIB = 1 << 30

_UNITS = {"k": 1 << 10, "m": MIB, "g": GIB, "t": 1 << 40}

# Both are ceilings: the server takes memory only as it needs it. The rest is for repgraph's own arrays.
HEAP_SHARE = 1 / 2
PAGE_CACHE_SHARE = 1 / 6
SMALLEST_DEFAULT_HEAP = 256 * MIB
LARGEST_DEFAULT_HEAP = 31 * GIB  # beyond this, Java's pointers double in size
LARGEST_DEFAULT_PAGE_CACHE = 32 * GIB  # the table of pages is filled at start-up, even for an empty store

# Neo4j keeps 30% of the heap from transactions, which a small server needs and a large one does not.
SMALL_HEAP = 4 * GIB
TRANSACTION_SHARE_OF_SMALL, TRANSACTION_SHARE_OF_LARGE = 0.7, 0.8


def parse_size(text: str) -> int | None:
    """The bytes in a size such as "512m", "1.5G" or "2GiB", or None if it is not one."""
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([kmgt])(?:i?b)?\s*", text.lower())
    return int(float(match[1]) * _UNITS[match[2]]) if match else None


def default_heap(memory: int) -> int:
    return min(max(int(memory * HEAP_SHARE), SMALLEST_DEFAULT_HEAP), LARGEST_DEFAULT_HEAP)


def default_page_cache(memory: int) -> int:
    return min(int(memory * PAGE_CACHE_SHARE), LARGEST_DEFAULT_PAGE_CACHE)


def transaction_limit(heap: int) -> int:
    return int(heap * (TRANSACTION_SHARE_OF_SMALL if heap <= SMALL_HEAP else TRANSACTION_SHARE_OF_LARGE))


def usable_memory(root: Path = Path("/")) -> int:
    """The machine's memory in bytes, or less where a container or a service manager sets a limit."""
    return min([psutil.virtual_memory().total, *_cgroup_limits(root)])


def _cgroup_limits(root: Path) -> list[int]:
    """The limits on this process's control group and on each group above it, in cgroup v1 and v2."""
    limits = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            mount, name = root / "sys/fs/cgroup", "memory.max"
        elif "memory" in controllers.split(","):
            mount, name = root / "sys/fs/cgroup/memory", "memory.limit_in_bytes"
        else:
            continue
        path = PurePosixPath(group.lstrip("/"))
        limits += [_read(mount / level / name).strip() for level in (path, *path.parents)]
    return [int(limit) for limit in limits if limit.isdigit()]


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
