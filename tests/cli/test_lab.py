from click.testing import CliRunner

from repgraph.cli import repgraph


def test_a_database_without_a_mode_is_refused_and_its_password_is_not_shown():
    result = CliRunner().invoke(repgraph, ["evaluate", "postgresql://ann:hunter2@127.0.0.1/shop"])
    assert result.exit_code == 2
    assert "a database has no truth" in result.output
    assert "hunter2" not in result.output
