import pytest

from repgraph import UsageError
from repgraph.config import Config
from repgraph.scoring import method_settings


def test_the_command_line_overrides_the_file():
    config = Config.parse('method = "hits"\nkeep_runs = 5\n[hits]\nmax_iterations = 7\n')
    assert method_settings("hits", config.choosing().methods["hits"]).max_iterations == 7
    chosen = config.choosing(None, "numpy", {"max-iterations": "9", "keep_runs": "2"})
    assert method_settings("hits", chosen.methods["hits"]).max_iterations == 9
    assert (chosen.general.method, chosen.general.compute, chosen.general.keep_runs) == ("hits", "numpy", 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("method = hits", "line 1"),
        ('method = "magic"', "no method 'magic'"),
        ("keep_runs = 0", "keep_runs must be at least 1"),
        ("keep_runs = 1.5", "whole number"),
        ("kep_runs = 3", "no setting 'kep_runs'"),
        ("[hist]", r"\[hist\] is neither"),
        ('[attributes]\ncare = "speed"', "list of aspect names"),
        ('[graph]\nusers = "Person"', r"\[graph\] has no setting 'users'; it has user, user_id"),
        ("[graph]\nuser_id = 7", "graph.user_id must be text"),
        ('[graph]\nuser = ""', "graph.user must be a name"),
        ("[graph]\nuser = 'a\\u0060) DETACH DELETE (b'", "no backslash"),
        ('[graph]\nscore = "a\\nb"', "control character"),
        ('[graph]\nrated = "TARGETS"', "none of repgraph's own types"),
        ('[graph]\nprefix = "a b"', "graph.prefix must be letters"),
        ('[graph]\nat_format = "days"', "graph.at_format must be seconds"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "repgraph.toml").write_text(text)
    with pytest.raises(UsageError, match=f"repgraph.toml: .*{cause}"):
        Config.find(tmp_path / "repgraph.toml")


def test_an_attribute_must_be_made_of_aspects_that_exist():
    with pytest.raises(UsageError, match="from speed"):
        Config.parse('[attributes]\ncare = ["sped"]').attributes_over(["speed"])
