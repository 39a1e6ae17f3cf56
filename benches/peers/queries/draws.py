"""Random draws that the generators share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Random: TypeAlias = np.random.Generator

SYLLABLES = [first + second for first in "bdfghjklmnprstvz" for second in "aeiou"]


def skewed(random: Random, choices: int, count: int, exponent: float = 1.0) -> Array:
    """Draws from `range(choices)` by Zipf's law, so that 0 is the most common."""
    return weighted(random, np.arange(1, choices + 1) ** -exponent, count)


def weighted(random: Random, weights: Array, count: int) -> Array:
    """Draws positions in `weights`, each in proportion to its weight."""
    return random.choice(len(weights), count, p=weights / weights.sum())


def one_of(random: Random, values: list[str], count: int) -> Array:
    """Draws strings, the earlier ones more often."""
    return np.array(values, dtype=object)[skewed(random, len(values), count, 0.7)]


def names(random: Random, count: int) -> list[str]:
    """Distinct made-up names of three syllables."""
    base = len(SYLLABLES)
    return [
        "".join(SYLLABLES[code // base**place % base] for place in range(3)).title()
        for code in random.choice(base**3, count, replace=False).tolist()
    ]


def texts(random: Random, lengths: Array) -> Array:
    """Made-up prose, with the given numbers of characters."""
    prose = " ".join(one_of(random, names(random, 3000), 50_000)).lower()
    starts = random.integers(0, len(prose) - lengths.max(), len(lengths))
    cuts = zip(starts.tolist(), lengths.tolist(), strict=True)
    return np.array([prose[start : start + length] for start, length in cuts], dtype=object)


def distinct_pairs(random: Random, left: Array, right: Array) -> tuple[Array, Array]:
    """The pairs without repeats, in shuffled order."""
    width = int(right.max()) + 1
    codes = random.permutation(np.unique(left.astype(np.int64) * width + right))
    return codes // width, codes % width


class Groups:
    """Values grouped by key, such as each person's friends."""

    def __init__(self, keys: Array, values: Array, key_count: int) -> None:
        self.values = values[np.argsort(keys, kind="stable")]
        self.sizes = np.bincount(keys, minlength=key_count)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def pick(self, random: Random, keys: Array, otherwise: Array) -> Array:
        """A random value for each key, or the one in `otherwise` if the key has none."""
        offsets = (random.random(len(keys)) * self.sizes[keys]).astype(np.int64)
        places = np.minimum(self.starts[keys] + offsets, len(self.values) - 1)
        return np.where(self.sizes[keys] > 0, self.values[places], otherwise)
