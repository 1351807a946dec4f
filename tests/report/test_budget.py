import json
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from repgraph.report.budget import Budget, encode
from repgraph.report.contents import worth_explaining


@given(st.lists(st.lists(st.text(st.sampled_from('a<"\\\n😀'), max_size=300)), max_size=4), st.floats(0.1, 0.6))
def test_sections_never_outgrow_the_budget(sections, share):
    budget = Budget(2_000)
    kept = [budget.fill(str(name), items, share) for name, items in enumerate(sections)]
    assert len(budget.as_json().encode()) <= 2_000
    assert [len(items) for items in json.loads(budget.as_json()).values()] == kept


def test_an_oversized_item_is_passed_over_and_an_endless_list_ends():
    budget = Budget(1_000)
    assert budget.fill("ids", ["a", "x" * 5_000, "b"], 0.5) == 2
    assert 100 < budget.fill("numbers", count(), 0.9) < 300
    assert json.loads(budget.as_json())["ids"] == ["a", "b"]


@given(st.text())
def test_text_survives_and_cannot_open_a_tag(text):
    encoded = encode({text: f"</script><!--{text}"})
    assert b"<" not in encoded
    assert json.loads(encoded) == {text: f"</script><!--{text}"}


def test_a_much_rated_service_is_explained_before_most_small_ones():
    by_correction = {"hit": 9, "tiny": 1, "small": 2, "unscored": None, "famous": 5_000}
    rows = [{"id": id, "ratings": count, "rings": int(id == "hit"), "bursts": 0} for id, count in by_correction.items()]
    assert [row["id"] for row in worth_explaining(rows)] == ["hit", "tiny", "famous", "small", "unscored"]


def test_a_list_of_dataclasses_names_its_fields_once():
    @dataclass
    class Line:
        score: float
        at: datetime | None

    lines = [Line(1 / 3, datetime(1970, 1, 2, tzinfo=UTC)), Line(float("nan"), None)]
    assert json.loads(encode(lines)) == {"$fields": ["score", "at"], "$rows": [[0.3333333, 86_400], [None, None]]}
