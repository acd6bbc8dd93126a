"""64-bit keys for item ids. State is sorted, sharded and seeded by key, so row order never matters."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from dp_core.arrays import Array

LAST_KEY = 2**64 - 1


def keys_of(texts: pd.Series) -> Array:
    """Stored workspaces hold these keys, so a test pins them. A missing text has key 0."""
    codes, distinct = pd.factorize(texts)
    return np.append(hash_texts(distinct), np.uint64(0))[codes]


def hash_texts(texts: pd.Series | pd.Index) -> Array:
    """As `keys_of`, and faster if few are repeated. None may be missing."""
    encoded = pa.array(texts, pa.large_string()).cast(pa.large_binary())  # twice as fast as by way of `str`
    return pd.util.hash_array(encoded.to_numpy(zero_copy_only=False), categorize=False)


def mix(*parts: Array | int) -> Array:
    """Hash numbers together, element by element, with the SplitMix64 finaliser."""
    state = np.zeros(1, np.uint64)
    for part in parts:
        values = np.atleast_1d(np.uint64(part % 2**64) if isinstance(part, int) else part)
        bits = values.view(np.uint64) if values.dtype == np.float64 else values.astype(np.uint64)
        state = (state ^ bits) + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    return state


def digest(*parts: object) -> str:
    return hashlib.blake2b(repr(parts).encode(), digest_size=12).hexdigest()


@dataclass(frozen=True)
class Shard:
    """The items whose keys lie from `first` to `last`."""

    first: int = 0
    last: int = LAST_KEY

    def holds(self, keys: Array) -> Array:
        return (keys >= np.uint64(self.first)) & (keys <= np.uint64(self.last))


WHOLE_SHOP = Shard()


def split_into_shards(items: int, shard_size: int) -> tuple[Shard, ...]:
    # A power of two keeps the shards, and so their checkpoints, in place while the catalog grows.
    count = 1 << (max(items - 1, 0) // shard_size).bit_length()
    width = (LAST_KEY + 1) // count
    return tuple(Shard(i * width, (i + 1) * width - 1) for i in range(count))
