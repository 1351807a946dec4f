import os
import subprocess
import sys
import threading

import pytest

from repgraph.errors import UsageError
from repgraph.support.cpus import usable_cpus
from repgraph.support.threads import side_by_side, thread_count, using_threads


def test_a_setting_beats_the_environment_which_beats_the_cpus(monkeypatch):
    assert thread_count() == usable_cpus()
    monkeypatch.setenv("REPGRAPH_THREADS", "7")
    before = dict(os.environ)
    with using_threads(0):
        assert thread_count() == 7
        with using_threads(3), using_threads(0):
            assert thread_count() == 3
        assert thread_count() == 7
    assert dict(os.environ) == before


@pytest.mark.parametrize("text", ["-1", "two", "1.5", "99999"])
def test_a_wrong_number_of_threads_is_named(monkeypatch, text):
    monkeypatch.setenv("REPGRAPH_THREADS", text)
    with pytest.raises(UsageError, match=f"REPGRAPH_THREADS must be a whole number .* not '{text}'"):
        thread_count()


def test_as_many_threads_work_at_once_and_start_no_more():
    all_there = threading.Barrier(5, timeout=60)

    def work(item):
        all_there.wait()
        return item, thread_count()

    with using_threads(5):
        assert side_by_side(work, range(5)) == [(item, 1) for item in range(5)]


def test_one_thread_is_the_callers_own():
    with using_threads(1):
        assert side_by_side(lambda _: threading.get_ident(), range(3)) == [threading.get_ident()] * 3


@pytest.mark.parametrize("first", ["import polars", "pass"])
def test_polars_obeys_whenever_it_was_imported(first):
    program = (
        f"{first}\nfrom repgraph.support.threads import using_threads\n"
        "with using_threads(5):\n import polars\n print(polars.thread_pool_size())"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "5\n"
