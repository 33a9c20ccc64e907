"""The part of `history` and `x0` that a resumed run does not hold yet."""

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable
from typing import Any, TypeVar

from lipopt.optimizer.ledger import Ledger
from lipopt.tables.history import Earlier
from lipopt.trial import GIVEN

_T = TypeVar("_T")


def new_results(
    ledger: Ledger, history: list[Earlier], besides: Container[int] = ()
) -> list[Earlier]:
    """Evaluated trials count as held too, since the history may be this run's own export.

    So does a result that has since been corrected or withdrawn, which must not come back.
    The trials in `besides` are known to be other results.
    """
    if not history or not ledger.trials:
        return history
    now = ((ledger.trials[n], ledger.places[n].point) for n in ledger.order)
    held = {(t.id, point.tobytes(), t.value) for t, point in [*now, *ledger.replaced]}

    def key(result: Earlier) -> Hashable:
        return ledger.space.encode(result.x).tobytes(), result.evaluation.value

    return _without(history, (entry[1:] for entry in held if entry[0] not in besides), key)


def new_points(ledger: Ledger, x0: list[Any]) -> list[Any]:
    def key(x: Any) -> Hashable:
        return ledger.space.encode(x).tobytes()

    return _without(x0, (key(one.x) for one in ledger.asked.values() if one.step == GIVEN), key)


def _without(items: list[_T], held: Iterable[Hashable], key: Callable[[_T], Hashable]) -> list[_T]:
    """Each held key cancels one item, so repeats that the user meant are kept."""
    counts = Counter(held)
    left = []
    for item in items:
        counts[found := key(item)] -= 1
        if counts[found] < 0:
            left.append(item)
    return left
