"""A Bloom filter of text keys, in a format that any language can check with SHA-256 and Base64.

Hash `i` of a key is the first six bytes of SHA-256("<i>:<key>") as a big-endian number, modulo the number of bits.
Six bytes are exact in a double. The hashes are independent, because double hashing cannot reach a low
false-positive rate in a filter of a few entries; a miss still costs only two digests on average.
"""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.errors import InputError, UsageError

FORMAT = "repgraph-bloom"
VERSION = 1
MAX_HASHES = 64
_HASH_BYTES = 6


@dataclass
class BloomFilter:
    """Answers "certainly absent" or "maybe present". Bit `p` is `data[p // 8] >> (p % 8) & 1`."""

    bits: int
    hashes: int
    data: bytearray

    @classmethod
    def sized_for(cls, count: int, false_positive_rate: float) -> BloomFilter:
        """An empty filter that has the given rate once it holds `count` keys."""
        if count < 0:
            raise UsageError(f"a filter cannot be sized for {count} entries")
        if not 2.0**-MAX_HASHES <= false_positive_rate < 1:
            raise UsageError(f"a false-positive rate is from 2^-{MAX_HASHES} to below 1, not {false_positive_rate}")
        hashes = max(1, round(-math.log2(false_positive_rate)))
        # Solved for the whole number of hashes in use, which the textbook size assumes to be fractional.
        bits = math.ceil(-hashes * max(count, 1) / math.log1p(-(false_positive_rate ** (1 / hashes))))
        return cls(bits, hashes, bytearray(_bytes_for(bits)))

    def add(self, key: str) -> None:
        for index in range(self.hashes):
            position = self._position(index, key)
            self.data[position >> 3] |= 1 << (position & 7)

    def __contains__(self, key: str) -> bool:
        for index in range(self.hashes):
            position = self._position(index, key)
            if not self.data[position >> 3] >> (position & 7) & 1:
                return False
        return True

    def contains_each(self, keys: Iterable[str]) -> NDArray[np.bool_]:
        """Whether each key may be present. Only the keys that are still in doubt are hashed again."""
        encoded = np.array([_encode(key) for key in keys], dtype=object)
        data = np.frombuffer(self.data, dtype=np.uint8)
        maybe = np.arange(len(encoded) if data.any() else 0)
        for index in range(self.hashes):
            prefix = b"%d:" % index
            digests = b"".join([sha256(prefix + key).digest()[:8] for key in encoded[maybe]])
            positions = (np.frombuffer(digests, dtype=">u8") >> 8 * (8 - _HASH_BYTES)) % self.bits
            maybe = maybe[data[positions >> 3] >> (positions & 7) & 1 == 1]
        found = np.zeros(len(encoded), dtype=bool)
        found[maybe] = True
        return found

    @property
    def false_positive_rate(self) -> float:
        """The chance that an absent key is reported present, given the bits that are set now."""
        return (int.from_bytes(self.data).bit_count() / self.bits) ** self.hashes

    def to_json(self) -> dict[str, Any]:
        data = base64.b64encode(self.data).decode("ascii")
        return {"format": FORMAT, "version": VERSION, "bits": self.bits, "hashes": self.hashes, "data": data}

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> BloomFilter:
        """Read what `to_json` wrote. Further fields are ignored."""
        if not isinstance(document, Mapping) or document.get("format") != FORMAT:
            raise InputError(f'this is not a Bloom filter: its "format" is not "{FORMAT}"')
        if document.get("version") != VERSION:
            raise InputError(f"the filter has version {document.get('version')!r}, and only {VERSION} can be read")
        bits, hashes = document.get("bits"), document.get("hashes")
        if not (type(bits) is int and bits > 0 and type(hashes) is int and 0 < hashes <= MAX_HASHES):
            raise InputError(f'a filter needs whole numbers: "bits" above 0, and "hashes" from 1 to {MAX_HASHES}')
        try:
            data = bytearray(base64.b64decode(document["data"], validate=True))
        except (KeyError, TypeError, ValueError):
            raise InputError('the filter\'s "data" is missing or is not Base64') from None
        if len(data) != _bytes_for(bits):
            raise InputError(f"a filter of {bits} bits has {_bytes_for(bits)} bytes of data, not {len(data)}")
        return cls(bits, hashes, data)

    def _position(self, index: int, key: str) -> int:
        return int.from_bytes(sha256(b"%d:" % index + _encode(key)).digest()[:_HASH_BYTES]) % self.bits


def _encode(key: str) -> bytes:
    # A command line can hand over a lone surrogate, which strict UTF-8 refuses.
    return key.encode("utf-8", "surrogatepass")


def _bytes_for(bits: int) -> int:
    return (bits + 7) // 8
