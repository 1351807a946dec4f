import os

import pytest

from repgraph.support.cpus import usable_cpus

V2 = "30 23 0:26 {top} /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = (
    "33 32 0:30 {top} /sys/fs/cgroup/cpu,cpuacct rw,relatime - cgroup cgroup rw,cpu,cpuacct\n"
    "35 32 0:32 / /sys/fs/cgroup/cpuset rw,relatime - cgroup cgroup rw,cpuset"
)


@pytest.fixture
def cpus(tmp_path, monkeypatch):
    """The CPUs of a process with an affinity of 16, on a system with these files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _process: set(range(16)), raising=False)

    def count(membership=None, mounts=None, limits=()):
        files = {f"sys/fs/cgroup/{name}": text for name, text in dict(limits).items()}
        files |= {"proc/self/cgroup": membership, "proc/self/mountinfo": mounts} if membership else {}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")
        return usable_cpus(tmp_path)

    return count


def test_without_control_groups_the_affinity_decides(cpus):
    assert cpus() == 16


@pytest.mark.parametrize(
    ("limit", "expected"),
    [("400000 100000", 4), ("250000 100000", 3), ("1000 100000", 1), ("max 100000", 16), ("64 1", 16), ("?", 16)],
)
def test_a_containers_quota(cpus, limit, expected):
    assert cpus("0::/", V2.format(top="/"), {"cpu.max": limit}) == expected


def test_the_tightest_of_the_groups_above_holds(cpus):
    limits = {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000", "other/cpu.max": "100000 100000"}
    assert cpus("0::/a/b/c", V2.format(top="/"), limits) == 3


@pytest.mark.parametrize(("top", "folder"), [("/", "docker/abc/"), ("/docker/abc", "")])
@pytest.mark.parametrize(("quota", "expected"), [("100000", 2), ("-1", 16)])
def test_version_1_from_the_host_and_from_inside(cpus, top, folder, quota, expected):
    limits = {f"cpu,cpuacct/{folder}cpu.cfs_quota_us": quota, f"cpu,cpuacct/{folder}cpu.cfs_period_us": "50000"}
    assert cpus("4:cpu,cpuacct:/docker/abc\n3:cpuset:/elsewhere", V1.format(top=top), limits) == expected
