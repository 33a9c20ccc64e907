"""The nearest of a list of points, where all options of a choice are equally far apart."""

import numpy as np

from lipopt.arrays import Array, Mask, Rows

# The distance between two options of a choice, and the most features that stand for one choice.
_OPTION_DISTANCE = 0.5
MAX_CODE = 8
# A neighbour may be farther than the nearest by this share, which spares most of a long list.
_SLACK = 0.5


class Nearest:
    """Points are shares of a box, of shape (m, d). A listed point always finds itself."""

    def __init__(self, points: Array, counts: Array, categorical: Mask) -> None:
        # Slow to import, and most spaces have no list.
        from scipy.spatial import KDTree

        rng = np.random.default_rng(0)
        self._codes = {j: option_codes(int(counts[j]), rng) for j in np.flatnonzero(categorical)}
        self._tree = KDTree(features(points, self._codes))

    def rows(self, points: Array, count: int = 1) -> Rows:
        """Shape (m, count), nearest first, or narrower if the list is shorter."""
        ranks = range(1, min(count, self._tree.n) + 1)
        slack = _SLACK if self._tree.n > 2**12 else 0.0
        return self._tree.query(features(points, self._codes), list(ranks), eps=slack)[1]


def option_codes(options: int, rng: np.random.Generator) -> Array:
    """A row of features for each option."""
    if options == 2:
        return np.array([[0.0], [_OPTION_DISTANCE]])
    codes = np.eye(options) if options <= MAX_CODE else rng.standard_normal((options, MAX_CODE))
    return codes * _OPTION_DISTANCE / np.sqrt(2) / np.linalg.norm(codes, axis=1, keepdims=True)


def features(points: Array, codes: dict[np.intp, Array]) -> Array:
    """The coordinates that have an order, followed by the code of each choice's option."""
    if not codes:
        return points
    coded = [
        code[np.clip((points[..., j] * len(code)).astype(int), 0, len(code) - 1)]
        for j, code in codes.items()
    ]
    return np.concatenate([np.delete(points, list(codes), axis=-1), *coded], axis=-1)
