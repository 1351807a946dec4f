"""Identifiers that accounts can share, such as devices, addresses and cards, and who used which."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.integer[Any]]
_USER_BITS = 32


@dataclass(frozen=True, eq=False)
class Links:
    """The links of one kind, as distinct (user, link) pairs, sorted by link and then by user.

    A link belongs to an account and not to a rating, so a user may have several, or have one and no rating.
    Links are numbered by who used them and never by their keys. So a file and the graph that it was loaded into
    give the same arrays: build one with `of`.
    """

    user: _Integers
    link: _Integers
    """Runs from 0 without a gap."""
    keys: NDArray[np.object_] | None = field(default=None, repr=False)
    """What each link stands for; None where only the sharing was kept. Unless `hashed`, never to be shown."""
    hashed: bool = False
    """Whether the keys are the graph's keyed hashes, and not the values themselves."""

    @classmethod
    def of(
        cls, user: _Integers, token: _Integers, keys: NDArray[np.object_] | None = None, *, hashed: bool = False
    ) -> Links:
        """From uses in any order, repeats included. Equal tokens are one link; with `keys`, they index those."""
        user, token = _without_most_repeats(user, token)
        order = np.argsort(token)
        token = token[order]
        is_first = _is_first(token)
        pairs = _sorted_pairs(np.cumsum(is_first) - 1, user[order])
        token = token[is_first]
        del order
        pairs = pairs[_is_first(pairs)]
        user, link = _halves(pairs)
        order = np.argsort(_fingerprints(user, link))
        place = np.empty(len(order), dtype=np.int64)
        place[order] = np.arange(len(order))
        user, link = _halves(_sorted_pairs(place[link], user))
        return cls(user, link, None if keys is None else keys[token[order]], hashed)

    def __len__(self) -> int:
        return len(self.user)

    @property
    def n_links(self) -> int:
        return int(self.link[-1]) + 1 if len(self) else 0

    @cached_property
    def sharers(self) -> _Integers:
        """How many accounts used each link."""
        return np.bincount(self.link, minlength=self.n_links)

    @property
    def hashes(self) -> NDArray[np.object_]:
        """The keys, for whatever stores them: it gets the keyed hashes or nothing."""
        if self.keys is None or not self.hashed:
            raise ValueError("these links have not been hashed")
        return self.keys

    def where(self, keep: NDArray[np.bool_]) -> Links:
        """Some of the pairs. Links that nobody is left to use go."""
        return self if keep.all() else Links.of(self.user[keep], self.link[keep], self.keys, hashed=self.hashed)

    def renumbered(self, place: _Integers) -> Links:
        """Over another list of users: `place` has each user's index there, or -1 for one who is not in it."""
        moved = place[self.user]
        return Links.of(moved[moved >= 0], self.link[moved >= 0], self.keys, hashed=self.hashed)


def _without_most_repeats(user: _Integers, token: _Integers) -> tuple[_Integers, _Integers]:
    """Most accounts keep to one device, so setting one token per account apart leaves little to sort."""
    usual = np.zeros(int(user.max(initial=-1)) + 1, dtype=token.dtype)
    usual[user] = token
    is_present = np.zeros(len(usual), dtype=bool)
    is_present[user] = True
    present, others = np.flatnonzero(is_present).astype(np.int32), token != usual[user]
    return np.concatenate([present, user[others]]), np.concatenate([usual[present], token[others]])


def _is_first(values: _Integers) -> NDArray[np.bool_]:
    is_first = np.ones(len(values), dtype=bool)
    is_first[1:] = values[1:] != values[:-1]
    return is_first


def _sorted_pairs(link: _Integers, user: _Integers) -> _Integers:
    """Each pair as one number. `link` is overwritten."""
    link <<= _USER_BITS
    link |= user
    link.sort()
    return link


def _halves(pairs: _Integers) -> tuple[_Integers, _Integers]:
    return pairs.astype(np.int32), (pairs >> _USER_BITS).astype(np.int32)


def _fingerprints(user: _Integers, link: _Integers) -> _Integers:
    """A number per link that depends on its users alone: the sum of their indices, each mixed by SplitMix64."""
    mixed = user.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        mixed ^= mixed >> np.uint64(shift)
        mixed *= np.uint64(factor)
    return np.add.reduceat(mixed, np.flatnonzero(_is_first(link)))
