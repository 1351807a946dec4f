from repgraph.values.ratings import Ratings, Scale


def test_guests_are_known_by_their_ids_and_a_name_alone_makes_none():
    users = ["ann", "guest", "guest:1f", "guest:sly", "guest:sly", "guests"]
    ratings = Ratings.of(users, "aaaaba", [5] * 6, scale=Scale(1, 5))
    assert ratings.user_ids[ratings.guests].tolist() == ["guest:1f"]
    assert Ratings.of([], [], [], scale=Scale(1, 5)).guests.tolist() == []
