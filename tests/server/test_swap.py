"""A swap that is cut short at each of its steps. Marked files stand for the databases, as only their moves matter."""

import itertools
import os

import pytest

from repgraph.server import files, swap
from repgraph.server.store import Store


class Crash(BaseException):
    pass


def fill(store, mark):
    for folder in store.database_folders("neo4j"):
        folder.mkdir(parents=True)
        for name in "ab":
            (folder / f"{mark}-{name}").touch()


def contents(store):
    return [sorted(path.name for path in folder.iterdir()) for folder in store.database_folders("neo4j")]


def crash_at(step, patch):
    steps = itertools.count()

    def failing(real):
        def call(*args, **kwargs):
            if next(steps) == step:
                raise Crash
            return real(*args, **kwargs)

        return call

    for name in ("replace", "unlink", "rmdir"):
        patch.setattr(os, name, failing(getattr(os, name)))


def test_a_crash_at_any_step_leaves_one_whole_database(tmp_path):
    outcomes = []
    for step in itertools.count():
        store = Store(tmp_path / str(step))
        fill(store, "old")
        fill(Store(store.importing), "new")
        try:
            with pytest.MonkeyPatch.context() as patch:
                crash_at(step, patch)
                swap.commit(store)
                swap.finish(store)
            break
        except Crash:
            swap.discard_if_abandoned(store)
            swap.finish(store)
        assert not store.importing.exists()
        assert not store.imported.exists()
        outcomes.append(contents(store))
    old, new = [["old-a", "old-b"]] * 2, [["new-a", "new-b"]] * 2
    assert step > 8
    assert outcomes == [old] + [new] * (step - 1)


def test_an_import_in_progress_is_left_alone(tmp_path):
    store = Store(tmp_path)
    store.importing.mkdir()
    with files.locked(store.import_lock, "the test"):
        swap.discard_if_abandoned(store)
    assert store.importing.exists()


def test_an_interrupted_first_start_spares_a_database_that_it_did_not_create(tmp_path):
    store = Store(tmp_path)
    fill(store, "imported")
    store.prepare_launch()
    half_created = store.database_folders("system")[0]
    half_created.mkdir()
    store.remove_half_created()
    assert not half_created.exists()
    assert contents(store) == [["imported-a", "imported-b"]] * 2


def test_a_first_start_that_finished_unwatched_is_kept(tmp_path):
    store = Store(tmp_path)
    store.create_folders()
    store.prepare_launch()
    fill(store, "live")
    store.log.write_text("2026-01-01 00:00:00.000+0000 INFO  Started.\n")
    store.remove_half_created()
    assert contents(store) == [["live-a", "live-b"]] * 2
