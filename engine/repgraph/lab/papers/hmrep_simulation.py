"""The simulation of HMRep's section 4.3.1: one service with many aspects, rated once by each user."""

from dataclasses import dataclass

import numpy as np

from repgraph.values.ratings import DAY, Floats, Mask, Ratings, Scale

UNIT = Scale(0, 1)
CYCLE = 10
"""Ratings in a cycle. Each cycle is one day."""
_START = 1_577_836_800.0


@dataclass(frozen=True, eq=False)
class Simulation:
    """The masks go with `ratings.user_ids`, and `quality` with `ratings.aspects`."""

    ratings: Ratings
    colluders: Mask
    irresponsible: Mask
    quality: Floats

    @property
    def malicious(self) -> Mask:
        return self.colluders | self.irresponsible


def simulate(
    malicious: float = 0.1,
    colluding: float = 0.5,
    seed: int = 0,
    *,
    users: int = 1000,
    aspects: int = 50,
    random_share: float = 0.5,
    fixed_quality: tuple[float, ...] = (),
    noise: float = 0.0,
) -> Simulation:
    """`malicious` is a share of the users, and `colluding` a share of those. The rest of them are irresponsible.

    Honest users give each aspect its true quality Q, and colluders 1 - Q. Irresponsible users rate `random_share`
    of the aspects at random. The paper does not model the overall score: here it is the mean of the user's aspects.
    `fixed_quality` sets the first aspects' Q, which is otherwise uniform. `noise` is the deviation of an error in
    every score, which the paper's raters do not have.
    """
    random = np.random.default_rng(seed)
    quality = random.random(aspects)
    quality[: len(fixed_quality)] = fixed_quality
    role = random.permutation(users)
    colluders = role < round(users * malicious * colluding)
    irresponsible = ~colluders & (role < round(users * malicious))
    table = np.where(colluders[:, None], 1 - quality, quality)
    at_random = random.random(table.shape).argsort(axis=1) < round(aspects * random_share)
    table = np.where(at_random & irresponsible[:, None], random.random(table.shape), table)
    table = np.clip(table + random.normal(0, noise, table.shape), UNIT.low, UNIT.high)
    return Simulation(one_service(table), colluders, irresponsible, quality)


def one_service(table: Floats) -> Ratings:
    """A line of aspect scores per user, in order of arrival, which is also the order of their ids."""
    users, aspects = table.shape
    arrival = np.arange(users)
    return Ratings.of(
        [f"user{number:0{len(str(users))}}" for number in arrival],
        ["service"] * users,
        table.mean(axis=1),
        _START + arrival * DAY / CYCLE,
        scale=UNIT,
        aspects={f"index{number + 1:0{len(str(aspects))}}": column for number, column in enumerate(table.T)},
    )
