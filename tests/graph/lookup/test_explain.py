import json

import pytest

from repgraph import NotFoundError
from tests.helpers import small_market, wipe


@pytest.fixture(scope="module")
def scored(shared_graph):
    wipe(shared_graph).run(small_market().ratings, compute="numpy")
    return shared_graph


@pytest.fixture(scope="module")
def ring(scored):
    return scored.ring(scored.rings()[0].id)


def test_each_services_published_steps_lead_from_its_mean_to_its_reputation(scored):
    for id in small_market().ratings.service_ids:
        service = scored.service(id)
        assert service.mean_rating + sum(step.shift for step in service.steps) == pytest.approx(service.reputation)


def test_a_target_names_the_ring_in_the_terminal_and_in_json(scored, ring, cli):
    target = ring.targets[0]
    found = json.loads(cli("service", target.service, "--format", "json").out)
    [step] = [step for step in found["steps"] if step["finding"] == ring.id]
    assert step["shift"] < 0 < target.shift
    shown = cli("service", target.service).out
    assert step["sentence"] in shown
    assert f"{step['shift']:+.3f}" in shown


def test_a_member_has_a_reason_with_its_numbers_and_ratings(scored, ring, cli):
    user = scored.user(ring.members[0].user)
    [reason] = [reason for reason in user.reasons if reason.ring == ring.id]
    assert reason.numbers
    assert {rating.service for rating in reason.ratings} == {target.service for target in ring.targets}
    assert reason.sentence in cli("user", user.id).out


def test_a_ring_shows_members_targets_and_timing(ring, cli):
    shown = cli("ring", ring.id).out
    assert all(member.user in shown for member in ring.members)
    assert all(target.service in shown for target in ring.targets)
    assert ring.start == ring.ratings[0].at
    assert f"{ring.end:%Y-%m-%d}" in shown
    assert [each["id"] for each in json.loads(cli("rings", "--format", "json").out)] == [ring.id]


@pytest.mark.parametrize("kind", ["service", "user", "ring"])
def test_an_unknown_id_suggests_near_matches(scored, ring, kind):
    meant = {"service": ring.targets[0].service, "user": ring.members[0].user, "ring": ring.id}[kind]
    with pytest.raises(NotFoundError, match=f"did you mean.*'{meant}'"):
        getattr(scored, kind)(meant + "x")


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_every_look_up_prints_in_every_format(ring, cli, form):
    user, service = ring.members[0].user, ring.targets[0].service
    for words, expected in (
        (("service", service), service),
        (("user", user), user),
        (("ring", ring.id), ring.id),
        (("rings",), ring.id),
        (("changes",), ring.id),
        (("top", "-n", 1000), service),
        (("status",), "robust"),
    ):
        assert expected in cli(*words, "--format", form).out


def test_changes_lists_what_the_previous_run_did_not_have(scored, ring, cli):
    scored.score(compute="numpy")
    assert "Nothing changed." in cli("changes").out
    scored.score("mean")
    changes = scored.changes()
    assert [(each.ring, each.before, each.after) for each in changes.rings] == [(ring.id, ring.size, None)]
    assert set(changes.no_longer_flagged) >= {member.user for member in ring.members}
    assert changes.moves[0].service in {target.service for target in ring.targets}
