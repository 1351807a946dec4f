"""Ways to read files in many small parts, and to compare that with one process's reading."""

import pickle
from collections import defaultdict

import numpy as np

from repgraph.errors import InputError
from repgraph.ingest.intake import take_in
from repgraph.ingest.spread import take_in_parts
from repgraph.shards.threads import Threads


class Apart(Threads):
    """Like workers, the shards share no object with the driver or with each other."""

    def map(self, work, arguments, count):
        return [pickle.loads(pickle.dumps(result)) for result in super().map(work, arguments, count)]

    def place(self, values):
        return pickle.loads(pickle.dumps(list(values)))


def in_parts(sources, options, shards=3, backend=None, **beside):
    return take_in_parts(backend or Apart(), sources, options, shards=lambda _: shards, **beside)


def rows_of(shards):
    """Every column of every row, by user and then in each shard's own order."""
    rows = []
    for ratings in shards:
        assert np.array_equal(ratings.sorted_rows(), np.arange(len(ratings)))
        marks = [] if ratings.verified is None else [ratings.verified]
        figures = np.column_stack([ratings.score, ratings.time, *ratings.aspects.values(), *marks])
        own = zip(ratings.user_ids[ratings.user], ratings.service.tolist(), map(repr, figures.tolist()), strict=True)
        rows += sorted(own, key=lambda row: row[0])
    return rows


def sharers(uses):
    groups = defaultdict(list)
    for kind, link, user in uses:
        groups[kind, link].append(user)
    return sorted((kind, sorted(users)) for (kind, _), users in groups.items())


def outcome(intake, outline, shards, uses, folder):
    file = intake.keep_rejects(folder / "kept.csv", folder)
    return {
        "users": [user for ratings in shards for user in ratings.user_ids],
        "services": outline.service_ids.tolist(),
        "details": (outline.details, outline.volumes),
        "scales": (outline.scale, outline.aspect_scale, list(outline.aspects)),
        "rows": rows_of(shards),
        "links": sharers(uses),
        "notes": sorted(note for note in intake.notes if "cannot rank" not in note),
        "rejects": (intake.rejected, file and file.read_text()),
    }


def of_one_process(sources, options, folder, **beside):
    try:
        intake = take_in(sources, options, **beside)
    except InputError as error:
        return str(error)
    ratings = intake.ratings
    uses = [
        (kind, link, user)
        for kind, links in ratings.links.items()
        for link, user in zip(links.link, ratings.user_ids[links.user], strict=True)
    ]
    return outcome(intake, ratings, [ratings], uses, folder)


def of_workers(sources, options, folder, **more):
    try:
        intake = in_parts(sources, options, **more)
    except InputError as error:
        return str(error)
    ratings = intake.ratings
    shards = ratings.shards.values()
    uses = [
        (kind, token, user)
        for shard, kinds in zip(shards, ratings.uses.values() if ratings.uses else [], strict=False)
        for kind, own in kinds.items()
        for token, user in zip(own.token, shard.user_ids[own.user], strict=True)
    ]
    return outcome(intake, ratings.outline, shards, uses, folder)
