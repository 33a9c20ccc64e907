"""The part of `history` and `x0` that a resumed run does not hold yet."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from lipopt.optimizer.ledger import Ledger
from lipopt.tables.history import Earlier
from lipopt.trial import GIVEN

_T = TypeVar("_T")


def new_results(ledger: Ledger, history: list[Earlier]) -> list[Earlier]:
    """Evaluated trials count as held too, since the history may be this run's own export."""
    held = (
        (ledger.data.points[row].tobytes(), ledger.trials[row].value)
        for row in ledger.data.finished
    )

    def key(result: Earlier) -> Hashable:
        return ledger.space.encode(result.x).tobytes(), result.evaluation.value

    return _without(history, held, key) if history and ledger.trials else history


def new_points(ledger: Ledger, x0: list[Any]) -> list[Any]:
    held = (ledger.data.points[t.id].tobytes() for t in ledger.trials if t.step == GIVEN)
    return _without(x0, held, lambda x: ledger.space.encode(x).tobytes())


def _without(items: list[_T], held: Iterable[Hashable], key: Callable[[_T], Hashable]) -> list[_T]:
    """Each held key cancels one item, so repeats that the user meant are kept."""
    counts = Counter(held)
    left = []
    for item in items:
        counts[found := key(item)] -= 1
        if counts[found] < 0:
            left.append(item)
    return left
