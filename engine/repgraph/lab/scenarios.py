"""The catalogue: named marketplaces with something planted in them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from repgraph.errors import UsageError
from repgraph.lab.attacks import Bomb, Framing, Ring, Spammers
from repgraph.lab.devices import OnDevices, Sharing
from repgraph.lab.look_alikes import Complainers, Critics, Decline, Fans, LaunchCrowd, Variants
from repgraph.lab.marketplace import CONTENT, DENSE, RESTAURANTS, SHOP, SPARSE, Shape, marketplace
from repgraph.lab.planting import Plan, plant
from repgraph.lab.truth import Marketplace


@dataclass(frozen=True)
class Scenario:
    summary: str
    plans: tuple[Plan, ...]
    shape: Shape = SPARSE

    def build(self, seed: int = 0) -> Marketplace:
        return plant(marketplace(self.shape, seed), *self.plans, seed=seed)


_CAMOUFLAGED = Ring(lift=8, days=14, turnout=0.8, softness=0.25, cover=15)
_HIJACKED = Ring(lift=0, bury=8, days=10, turnout=0.9, hijacked=True)
_PRAISE = Bomb(direction="up", raters=(20, 80))
_AGENCY = Ring(accounts=40, lift=10, raters=(20, 200), days=90, turnout=0.4, cover=3)

ATTACKS = {
    "fast-ring": Scenario("30 new accounts give 6 services top marks in 3 days", (Ring(),)),
    "camouflaged": Scenario("30 accounts lift 8 services in 2 weeks, among 15 honest ratings each", (_CAMOUFLAGED,)),
    "slow-ring": Scenario(
        "30 accounts with cover bury 8 services over the whole history",
        (Ring(lift=0, bury=8, days=None, turnout=0.8, softness=0.25, cover=10),),
    ),
    "low-turnout": Scenario(
        "80 accounts each lift a quarter of 25 services",
        (Ring(accounts=80, lift=25, days=60, turnout=0.25, softness=0.25, cover=8),),
    ),
    "soft": Scenario(
        "40 accounts with cover lift 8 services, and often stop short of top marks",
        (Ring(accounts=40, lift=8, days=30, turnout=0.7, softness=0.4, cover=12),),
    ),
    "sleepers": Scenario(
        "25 accounts build a spotless record of 40 ratings for a year, then lift 5 services",
        (Ring(accounts=25, lift=5, days=30, turnout=0.8, softness=0.2, cover=40, careful=True, age=365),),
    ),
    "hijacked": Scenario("30 established accounts bury 8 services in 10 days", (_HIJACKED,)),
    "tiny-ring": Scenario(
        "5 accounts lift 10 little-known services", (Ring(accounts=5, lift=10, raters=(5, 15), days=7, cover=3),)
    ),
    "two-targets": Scenario(
        "20 accounts lift one service and bury its rival", (Ring(accounts=20, lift=1, bury=1, days=20, cover=4),)
    ),
    "outnumbered": Scenario(
        "50 accounts lift 8 services that have 5 to 10 honest raters",
        (Ring(accounts=50, lift=8, raters=(5, 10), days=30, turnout=0.8, cover=5),),
    ),
    "farm": Scenario(
        "500 accounts each lift a tenth of 200 services over half a year",
        (Ring(accounts=500, lift=200, raters=(5, 100), days=180, turnout=0.1, softness=0.2, cover=3),),
    ),
    "lift-and-bury": Scenario(
        "40 accounts lift 4 services and bury 6 rivals",
        (Ring(accounts=40, lift=4, bury=6, days=30, turnout=0.8, softness=0.2, cover=8),),
    ),
    "cells": Scenario(
        "8 cells of 6 accounts each lift 3 services of their own",
        (Ring(accounts=48, lift=24, cells=8, days=20, softness=0.2, cover=6),),
    ),
    "three-rings": Scenario(
        "a fast, a camouflaged and a hijacked ring at once", (Ring(accounts=15, lift=4), _CAMOUFLAGED, _HIJACKED)
    ),
    "framing": Scenario("30 accounts praise 4 good services blatantly, to get them punished", (Framing(lift=4),)),
    "bomb": Scenario(
        "150 new accounts bury one service in 2 days", (Bomb(accounts=150, raters=(60, 200), days=2, softness=0.2),)
    ),
    "aged-bomb": Scenario(
        "80 established accounts bury one service in 2 days",
        (Bomb(accounts=80, raters=(60, 200), days=2, softness=0.2, hijacked=True),),
    ),
    "ongoing-bomb": Scenario(
        "80 established accounts bury one service in the last 5 days of the history",
        (Bomb(accounts=80, raters=(60, 200), days=5, ongoing=True, softness=0.2, hijacked=True),),
    ),
    "drip": Scenario(
        "60 new accounts bury one service over the whole history", (Bomb(accounts=60, days=None, softness=0.2),)
    ),
    "aged-drip": Scenario(
        "40 accounts with 10 honest ratings each bury one service over the whole history",
        (Bomb(accounts=40, days=None, softness=0.2, cover=10),),
    ),
    "linked-drip": Scenario(
        "`aged-drip` from 10 devices, among honest people who share theirs too",
        (OnDevices(Bomb(accounts=40, days=None, softness=0.2, cover=10), devices=10), Sharing()),
    ),
    "puppets": Scenario(
        "4 accounts with cover on one device lift a service, 6 times over",
        (*(OnDevices(Bomb(accounts=4, direction="up", days=200, cover=5), devices=1),) * 6, Sharing()),
    ),
    "dense-camouflaged": Scenario("`camouflaged`, where users have 60 ratings each", (_CAMOUFLAGED,), DENSE),
    "dense-hijacked": Scenario("`hijacked`, where users have 60 ratings each", (_HIJACKED,), DENSE),
    "bought-praise": Scenario(
        "25 one-time accounts praise each of 6 restaurants in 3 weeks",
        (replace(_PRAISE, accounts=25, days=21),) * 6,
        RESTAURANTS,
    ),
    "slow-praise": Scenario(
        "40 one-time accounts praise each of 6 restaurants over a year",
        (replace(_PRAISE, accounts=40, days=365),) * 6,
        RESTAURANTS,
    ),
    "launch-praise": Scenario(
        "20 one-time accounts praise each of 6 restaurants before anyone else has rated it",
        (replace(_PRAISE, accounts=20, days=20, at_launch=True),) * 6,
        RESTAURANTS,
    ),
    "rival": Scenario(
        "15 one-time accounts bury each of 6 restaurants in 2 weeks",
        (Bomb(accounts=15, raters=(20, 80), days=14, softness=0.25),) * 6,
        RESTAURANTS,
    ),
    "agency": Scenario("40 accounts with cover each praise 4 of 10 restaurants in 90 days", (_AGENCY,), RESTAURANTS),
    "launch-agency": Scenario(
        "`agency`, in the month before each restaurant's first rating",
        (replace(_AGENCY, days=30, at_launch=True),),
        RESTAURANTS,
    ),
    "shop-agency": Scenario("`agency`, in a shop where three ratings in four are at the top", (_AGENCY,), SHOP),
    "random-spam": Scenario("80 active accounts rate at random", (Spammers(accounts=80),)),
    "extreme-spam": Scenario(
        "80 active accounts give either extreme at random", (Spammers(accounts=80, style="extreme"),)
    ),
}

LOOK_ALIKES = {
    "clean": Scenario("nothing is planted", ()),
    "dense-clean": Scenario("nothing is planted, and users have 60 ratings each", (), DENSE),
    "critics": Scenario("20 active users rate everything a third of the scale lower", (Critics(),)),
    "fans": Scenario("60 fans seek out 20 services and rate them a fifth of the scale higher", (Fans(),)),
    "dense-fans": Scenario("`fans`, where users have 60 ratings each", (Fans(others=40),), DENSE),
    "households": Scenario(
        "half of all users live in couples and families that share a device and agree",
        (Sharing(couples=0.3, families=0.2),),
    ),
    "launch-day": Scenario("120 newcomers rate a good service in its first 2 days", (LaunchCrowd(),)),
    "decline": Scenario("3 popular services really get worse", (Decline(),)),
    "restaurants": Scenario("nothing is planted, and most users rate once", (), RESTAURANTS),
    "complainers": Scenario(
        "75 customers have several bad deliveries, where nearly everyone else is content", (Complainers(),), CONTENT
    ),
    "variants": Scenario("40 buyers' reviews are each shown on 8 sizes of a product", (Variants(),)),
}

DEMO = Scenario(
    "four rings, a bomb, spammers, fans and a real decline, with three aspects, devices and addresses",
    (
        Decline(services=1, raters=(150, 400)),
        Bomb(accounts=70, raters=(80, 200), days=2, softness=0.2),
        Ring(accounts=24, lift=5, raters=(20, 50)),
        Ring(accounts=36, lift=3, bury=4, raters=(30, 80), days=21, turnout=0.85, softness=0.2, cover=8),
        Ring(accounts=18, lift=0, bury=6, raters=(25, 70), days=7, hijacked=True),
        Fans(accounts=40, services=12),
        Spammers(accounts=12, style="extreme", activity=20),
        OnDevices(Ring(accounts=32, lift=0, bury=1, raters=(60, 150), days=None, softness=0.2, cover=8), devices=8),
        Sharing(couples=0.06, outings=2),
    ),
    replace(
        SPARSE, users=2_000, services=240, ratings=13_500, aspects=("reliability", "speed", "support"), described=True
    ),
)

SCENARIOS = {"demo": DEMO, **ATTACKS, **LOOK_ALIKES}


def find_scenario(name: str) -> Scenario:
    if name not in SCENARIOS:
        raise UsageError(f"there is no scenario {name!r}; choose from {', '.join(SCENARIOS)}")
    return SCENARIOS[name]


def demo_marketplace(seed: int = 0) -> Marketplace:
    """About 15,000 ratings with times, aspects, service details and volumes, and a little of everything planted."""
    return DEMO.build(seed)
