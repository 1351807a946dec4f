"""Links, and what ratings do with them and with verified marks."""

import numpy as np
import pytest

from repgraph.errors import UsageError
from repgraph.values.links import Links
from repgraph.values.ratings import UNMARKED, UNVERIFIED, VERIFIED, Ratings, Scale, ServiceDetail, as_ids


def uses(links):
    return set(zip(links.user.tolist(), links.keys[links.link], strict=True))


def shop():
    return Ratings.of(
        "cabba", "xxxyy", [1, 2, 3, 4, 5], scale=Scale(1, 5),
        links={"device": ["tablet", "phone", "tablet", "laptop", None]},
        verified=[True, False, None, True, False],
    )  # fmt: skip


@pytest.mark.parametrize("seed", range(20))
def test_the_arrays_depend_on_who_shares_and_not_on_keys_or_order(seed):
    rng = np.random.default_rng(seed)
    user, token = rng.integers(0, 12, (2, rng.integers(0, 40)))
    keys = as_ids([f"k{number}" for number in range(12)])
    links = Links.of(user, token, keys)
    assert uses(links) == set(zip(user.tolist(), keys[token], strict=True))
    pairs = list(zip(links.link.tolist(), links.user.tolist(), strict=True))
    assert pairs == sorted(set(pairs))
    assert (links.n_links, links.sharers.sum()) == (len(set(token)), len(links))
    order = rng.permutation(len(user))
    again = Links.of(user[order], rng.integers(0, 2**64, 12, dtype=np.uint64)[token[order]])
    assert (again.user.tolist(), again.link.tolist()) == (links.user.tolist(), links.link.tolist())


def test_links_stay_with_the_account_and_marks_with_the_row():
    ratings = shop()
    assert ratings.verified.tolist() == [UNVERIFIED, UNMARKED, VERIFIED, UNVERIFIED, VERIFIED]
    some = ratings.take(ratings.score > 3).describing({"w": ServiceDetail("W")}, {})
    assert some.verified.tolist() == [UNVERIFIED, VERIFIED]
    assert uses(some.links["device"]) == {(0, "phone"), (1, "tablet"), (1, "laptop"), (2, "tablet")}


def test_links_follow_users_to_new_places():
    links = shop().links["device"]
    assert uses(links.renumbered(np.array([-1, 5, 0]))) == {(5, "tablet"), (5, "laptop"), (0, "tablet")}
    assert sorted(links.where(links.user != 1).keys) == ["phone", "tablet"]


def test_a_link_needs_a_user():
    with pytest.raises(UsageError, match="'nobody' is not among"):
        shop().linking("card", ["a", "nobody"], [1, 2])


def test_printing_ratings_shows_no_value():
    assert "tablet" not in repr(shop())
