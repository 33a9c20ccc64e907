"""Ask and tell over the dicts of a scikit-learn search."""

import reprlib
from collections import deque
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lipopt.errors import Exhausted
from lipopt.integrations._sklearn.distributions import Translation, same, translate
from lipopt.methods.auto.search import Auto
from lipopt.methods.base import Method
from lipopt.methods.registry import resolve
from lipopt.optimizer.api import Optimizer
from lipopt.space.encoding import Space
from lipopt.space.parameters import Choice, Parameter
from lipopt.trial import Trial

# The parameter that picks a dict. No estimator can have one of this name.
_DICT = "<dict>"


class CandidateSearch:
    """The default method searches all the dicts as one space. For any other they take turns.

    Attributes:
        most: How many there will be, unless the space runs out sooner than its size says.
    """

    def __init__(
        self, given: Any, method: str | Method, n_iter: int, rng: np.random.RandomState
    ) -> None:
        dicts = given if isinstance(given, list) else [given]
        if not dicts:
            raise ValueError("space is an empty list: give at least one dict")
        self.asked: list[dict[str, Any]] = []
        self._pending: list[tuple[Optimizer, Trial]] = []
        self._turns: deque[tuple[Optimizer, _Branches]] = deque()
        for group in [dicts] if isinstance(resolve(method), Auto) else [[one] for one in dicts]:
            branches, seed = _Branches(group, n_iter, rng), int(rng.randint(2**31 - 1))
            optimizer = Optimizer(branches.space, direction="maximize", method=method, seed=seed)
            self._turns.append((optimizer, branches))
        self.most = int(min(n_iter, sum(Space(one.space).domain.size for _, one in self._turns)))

    def ask(self, count: int) -> list[dict[str, Any]]:
        batch: list[dict[str, Any]] = []
        while self._turns and len(batch) < min(count, self.most - len(self.asked)):
            optimizer, branches = self._turns.popleft()
            try:
                trial = optimizer.ask()
            except Exhausted:
                continue
            self._turns.append((optimizer, branches))
            self._pending.append((optimizer, trial))
            batch.append(branches.decode(trial.x))
        self.asked += batch
        return batch

    def tell(self, scores: Sequence[float | None]) -> None:
        for (optimizer, trial), score in zip(self._pending, scores, strict=True):
            optimizer.tell(trial, score)
        self._pending.clear()


@dataclass
class _Variant:
    """An estimator's parameter with one distribution, and the dicts that give it so."""

    name: str
    values: Any
    translation: Translation
    dicts: list[int] = field(default_factory=list)


class _Branches:
    """Dicts as one conditional space. Those that give a parameter alike share what is learned."""

    def __init__(self, dicts: list[Any], n_iter: int, rng: np.random.RandomState) -> None:
        self._n_iter, self._rng = n_iter, rng
        self._variants: dict[str, _Variant] = {}
        # For each dict, the name in the space of each of its parameters.
        self._keys = [self._add(number, given) for number, given in enumerate(dicts)]
        self.space: dict[str, Parameter] = {}
        if len(dicts) > 1 or not self._variants:
            self.space[_DICT] = Choice(range(len(dicts)))
        for key, variant in self._variants.items():
            parameter, keys = variant.translation.parameter, self._keys[variant.dicts[0]]
            when = self._own_conditions(variant, keys)
            if len(variant.dicts) < len(dicts):
                when[_DICT] = variant.dicts
            self.space[key] = replace(parameter, when=when or parameter.when)

    def decode(self, x: dict[str, Any]) -> dict[str, Any]:
        return {
            name: self._variants[key].translation.decode(x[key])
            for name, key in self._keys[x.get(_DICT, 0)].items()
            if key in x
        }

    def _add(self, number: int, given: object) -> dict[str, str]:
        if not isinstance(given, Mapping):
            raise TypeError(f"space must be a dict or a list of dicts, not {reprlib.repr(given)}")
        keys = {}
        for name, values in given.items():
            # One with conditions of its own reads the parents in its own dict.
            shared = () if getattr(values, "when", None) else self._variants.items()
            key = next((k for k, v in shared if v.name == name and same(v.values, values)), None)
            if key is None:
                key = f"{name} of dict {number}" if name in self._variants else name
                translation = translate(name, values, self._n_iter, self._rng)
                self._variants[key] = _Variant(name, values, translation)
            self._variants[key].dicts.append(number)
            keys[name] = key
        return keys

    def _own_conditions(self, variant: _Variant, keys: dict[str, str]) -> dict[str, Any]:
        """The user's `when`, in the names and the values of the space."""
        given, when = variant.translation.parameter.when, {}
        if not isinstance(given, Mapping):
            if given is not None:
                raise TypeError(f"when of parameter {variant.name!r} must be a dict, not {given!r}")
            return {}
        for parent, wanted in given.items():
            where = f"when of parameter {variant.name!r}"
            if parent not in keys:
                raise ValueError(f"{where} names {parent!r}, and its dict has only {list(keys)}")
            options = self._variants[keys[parent]].translation.options
            if options is not None:
                listed = isinstance(wanted, list | tuple | range | Set | np.ndarray)
                values = list(wanted) if listed else [wanted]
                if unknown := [value for value in values if value not in options]:
                    raise ValueError(f"{where} wants {unknown[0]!r}, which {parent!r} never is")
                wanted = [index for index, option in enumerate(options) if option in values]
            when[keys[parent]] = wanted
        return when
