"""The same command lines still give every field, and write every label, edge and property."""

from tests.released import usage
from tests.released.dump import shape
from tests.released.listing import lost, read_listing


def test_commands_without_a_graph_give_every_field(shell_on, tmp_path):
    released = read_listing("file-outputs.txt")
    lines = dict.fromkeys(subject.partition(" > ")[0] for subject in released)
    assert lost(released, shell_on(tmp_path / "no-store").fields(*lines)) == []


def test_jobs_give_every_field_and_write_every_property(shell, cypher):
    fields, dumps = usage.build(shell, cypher)
    assert lost(read_listing("job-outputs.txt"), fields) == []
    assert lost(read_listing("graph-shape.txt"), shape(*dumps)) == []


def test_lookups_and_exports_give_every_field(shell, left_behind):
    assert lost(read_listing("lookup-outputs.txt"), shell.fields(*usage.LOOKUPS, *usage.EXPORTS)) == []
