from dataclasses import asdict
from datetime import UTC, datetime

import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, verdict_file
from repgraph.values.verdict import BurstVerdict, Verdict, current_analyst

AT = datetime(2024, 3, 13, 10, 11, 12, 345678, tzinfo=UTC)


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (tmp_path / "verdicts").write_bytes(content.encode() if isinstance(content, str) else content)
        return verdict_file.read(tmp_path / "verdicts", ReadOptions(**options), {"stranger"}.intersection)

    return read_content


def test_awkward_verdicts_survive_the_round_trip_and_run_nothing(read, tmp_path):
    users = ["007", "NA", "=1+1", "'=x", "-5", 'a,"b"\nc', "评价", "user"]
    verdicts = [Verdict(user, "fraud", "@desk", AT, "=HYPERLINK(0)\nsee, 5", "ring-1") for user in users]
    verdicts.append(Verdict("1e5", "clear", "desk", AT))
    verdict_file.write(verdicts, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert "\n'=1+1,fraud,'@desk," in text
    assert read(text) == [asdict(verdict) for verdict in verdicts]


def test_no_verdicts_survive_it_too(read, tmp_path):
    verdict_file.write([], tmp_path / "out.csv")
    assert read((tmp_path / "out.csv").read_bytes()) == []


def test_a_file_that_a_spreadsheet_saved(read):
    text = "Cases\r\n\r\nDecision;User ID;Reason;When\r\n FRAUD ;zoë;même carte;13.03.2024\r\nHonest;007;;\r\n"
    first, second = read(text.encode("cp1252"))
    assert Verdict(**first) == Verdict(
        "zoë", "fraud", current_analyst(), datetime(2024, 3, 13, tzinfo=UTC), "même carte"
    )
    assert (second["user"], second["verdict"], second["at"], second["why"]) == ("007", "honest", None, None)


@pytest.mark.parametrize("text", ["ann,fraud\nben,honest\n", "ann,fraud\n7,honest\n", "7,fraud\n8,honest\n"])
def test_a_file_without_a_header(read, text):
    assert [f"{row['user']},{row['verdict']}" for row in read(text)] == text.split()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("b,guilty,", "the verdict 'guilty' is not fraud, honest or clear"),
        ("b,,", "the verdict is empty"),
        (",fraud,", "the user is empty"),
        ("stranger,fraud,", "the graph has no user 'stranger'"),
        ("b,fraud,2190-01-01", "the time '2190-01-01' is in the future"),
        ("b,fraud,soon", "the time 'soon' is not a date"),
    ],
)
def test_a_bad_row(read, line, cause):
    text = f"user,verdict,at\na,fraud,\n{line}\n"
    with pytest.raises(InputError, match=f"line 3: {cause}"):
        read(text)
    assert [row["user"] for row in read(text, skip_bad=True)] == ["a"]


@pytest.mark.parametrize("text", ["user,label\na,fraud\n", "7\n8\n"])
def test_a_file_without_verdicts(read, text):
    with pytest.raises(InputError, match="no column 'verdict'"):
        read(text)


def test_verdicts_on_bursts_share_the_file(read, tmp_path):
    verdicts = [Verdict("ann", "fraud", "kim", AT), BurstVerdict("=007", AT, AT, "honest", "kim", AT, "a sale", "b-1")]
    verdict_file.write(verdicts, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert text.startswith("user,verdict,by,at,why,ring,burst,service,start,end\n")
    assert read(text) == [asdict(verdict) for verdict in verdicts]


def test_a_column_of_services_beside_the_users_is_only_a_remark(read):
    assert [row.get("user") for row in read("user,verdict,service,start\nann,fraud,cafe,soon\n")] == ["ann"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cafe,,2024-03-02", "a verdict on a burst needs a start and an end"),
        ("cafe,2024-03-02,2024-03-01", "the end '2024-03-01' is before the start"),
        (",2024-03-01,2024-03-02", "the service is empty"),
    ],
)
def test_a_bad_window(read, line, cause):
    with pytest.raises(InputError, match=f"line 2: {cause}"):
        read(f"verdict,service,start,end\nfraud,{line}\n")
