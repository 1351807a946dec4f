"""Addresses, such as IPs, and the values of links reach the graph only as keyed hashes. The key stays outside it."""

import hmac
import os
import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from repgraph.errors import UsageError
from repgraph.graph.database import Database
from repgraph.graph.state import read_state, update_state
from repgraph.values.links import Links
from repgraph.values.ratings import Ratings, factorize

KEY_VARIABLE = "REPGRAPH_ADDRESS_KEY"
KEY_FILE = "address.key"
HASH_DIGITS = 32


@dataclass(frozen=True)
class AddressKey:
    secret: str = field(repr=False)

    @classmethod
    def of(cls, database: Database, home: Path) -> "AddressKey":
        """The key from the environment or the store's folder, made on first use, and checked against the graph."""
        key = cls.in_use(database, home)
        if key is None:
            key = cls(_given(home) or _create(home / KEY_FILE))
            update_state(database, addressKeyCheck=key.hash(""))
        return key

    @classmethod
    def in_use(cls, database: Database, home: Path) -> "AddressKey | None":
        """The key that the graph's addresses were hashed with, or None if it has none yet. This only reads."""
        expected = read_state(database).values.get("addressKeyCheck")
        if expected is None:
            return None
        key = cls(_given(home) or "")
        if key.hash("") != expected:
            raise UsageError(
                f"this graph's addresses or links were hashed with another key; set {KEY_VARIABLE} to it, "
                f"or copy the first store's {KEY_FILE} to {home}"
            )
        return key

    @classmethod
    def for_preview(cls, database: Database, home: Path) -> "AddressKey":
        """A key that matches what a load would match, without making or recording one."""
        return cls.in_use(database, home) or cls(_given(home) or secrets.token_hex(32))

    def hash(self, address: str) -> str:
        return hmac.digest(self.secret.encode(), address.strip().encode(), "sha256").hex()[:HASH_DIGITS]

    def conceal_links(self, ratings: Ratings) -> Ratings:
        return replace(ratings, links={kind: self._hashed(links) for kind, links in ratings.links.items()})

    def _hashed(self, links: Links) -> Links:
        if links.keys is None:
            raise UsageError("these links were read without their values, so they can be scored but not loaded")
        if links.hashed:
            return links
        # Values that differ only in the spaces around them become one link.
        hashes, moved = factorize([self.hash(value) for value in links.keys])
        return Links.of(links.user, moved[links.link], hashes, hashed=True)

    def conceal(self, ratings: Ratings) -> Ratings:
        if ratings.address is None:
            return ratings
        hashes, moved = factorize([self.hash(address) for address in ratings.address_ids])
        return replace(ratings, address_ids=hashes, address=np.append(moved, -1)[ratings.address])


def _given(home: Path) -> str | None:
    file = home / KEY_FILE
    return os.environ.get(KEY_VARIABLE) or (file.read_text(encoding="utf-8").strip() if file.is_file() else None)


def _create(file: Path) -> str:
    file.parent.mkdir(parents=True, exist_ok=True)
    secret = secrets.token_hex(32)
    with open(file, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as handle:
        handle.write(secret + "\n")
        handle.flush()
        os.fsync(handle.fileno())
    return secret
