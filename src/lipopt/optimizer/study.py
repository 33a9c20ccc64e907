"""One run's state, behind both `Optimizer` and `minimize`."""

import functools
import secrets
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from lipopt.errors import Exhausted
from lipopt.evaluation import Evaluation
from lipopt.goal import Goal
from lipopt.interrupts import Interrupts
from lipopt.journal.file import Journal, Subject
from lipopt.journal.records import Added, Asked, Record, Stopped, Told
from lipopt.journal.spaces import StoredSpace
from lipopt.optimizer.assessment import Assessment
from lipopt.optimizer.configuration import to_record
from lipopt.optimizer.given import new_points, new_results
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.replay import ReplayedSearch
from lipopt.optimizer.settings import Settings
from lipopt.result import Stop
from lipopt.space.encoding import Space, SpaceLike
from lipopt.tables.history import read_history
from lipopt.trial import GIVEN, Trial

# How long to wait for another process to finish with the journal.
_TURN_SECONDS = 10.0


class Study:
    """Checks its arguments and touches no journal before `start`. Changes go inside a `turn`.

    Attributes:
        unclaimed: The trials that an earlier process left pending, which `ask` offers again.
    """

    def __init__(self, space: SpaceLike, settings: Settings) -> None:
        self.settings, x0, history = settings, settings.x0, settings.history
        own_units = settings.lipschitz is not None
        self.space = Space(space, own_units=own_units, constraints=settings.constraints, x0=x0)
        seed = secrets.randbits(53) if settings.seed is None else settings.seed
        self._configured = to_record(settings, seed=seed, constrained=self.space.domain.constrained)
        self.ledger = Ledger(self.space, Goal(settings.direction))
        self.assessment = Assessment(self.ledger, self._configured)
        self._search = self._new_search()
        self._x0 = deque([] if x0 is None else self.space.clean_all(x0))
        self._history = [] if history is None else read_history(self.space, history)
        self._journal = None
        if settings.journal is not None:
            subject = Subject(StoredSpace(self.space), self.ledger.goal)
            self._journal = Journal(settings.journal, subject)
        self.unclaimed: deque[int] = deque()
        self.interrupts = Interrupts()

    @contextmanager
    def turn(self, wait: float = _TURN_SECONDS) -> Iterator[None]:
        """Hold back signals, hold the journal, and take in what others have written to it."""
        with self.interrupts, ExitStack() as stack:
            if self._journal is not None:
                sleep = functools.partial(self.interrupts.allow, time.sleep)
                stack.enter_context(self._journal.hold(wait, sleep))
                for record in self._journal.read():
                    self.ledger.apply(record)
            yield

    def start(self) -> None:
        """Record what the journal lacks of the settings and the history."""
        stored = self.ledger.configured
        if stored is not None and self.settings.seed is None:
            self._configured = self._configured._replace(seed=stored.seed)
            self._search = self._new_search()
        records: list[Record] = [] if stored == self._configured else [self._configured]
        history, self._history = new_results(self.ledger, self._history), []
        for number, (x, evaluation) in enumerate(history, len(self.ledger.trials)):
            records.append(Added(number, x, evaluation))
        if records:
            self._commit(records)
        self._x0 = deque(new_points(self.ledger, list(self._x0)))
        self.unclaimed = deque(self.ledger.data.pending)

    def warm_up(self) -> None:
        """Replay the journal's proposals, which may take long, before a turn that asks."""
        if self._journal is not None and not self.unclaimed:
            self._search.catch_up()

    def ask(self) -> Trial:
        """Return a pending trial, whose `x` the caller may change."""
        trials = self.ledger.trials
        while self.unclaimed:
            trial = trials[self.unclaimed.popleft()]
            if trial.state == "pending":
                return replace(trial, x=trial.x.copy(), started=time.time())
        while self._x0 and self.ledger.holds(self._x0[0]) and not self.settings.noise:
            self._x0.popleft()
        if self._x0:
            self._commit([Asked(len(trials), self._x0[0], GIVEN, time.time())])
            self._x0.popleft()
        elif self.assessment.problem.exhausted:
            raise Exhausted("every point of the space has been asked for")
        else:
            self._commit([self.interrupts.allow(self._search.next)])
            self._search.taken()
        last = trials[-1]
        return Trial(id=last.id, x=last.x.copy(), step=last.step, started=last.started)

    def tell(self, number: int, evaluation: Evaluation) -> Trial:
        """Finish a trial. If another process has done so, this result becomes a further trial."""
        records: list[Record] = []
        trial = self.ledger.trials[number]
        if trial.state != "pending":
            number = len(self.ledger.trials)
            records.append(Asked(number, trial.x.copy(), GIVEN, evaluation.started or 0.0))
        self._commit([*records, Told(number, evaluation)])
        return self.ledger.trials[number]

    def add(self, x: Any, evaluation: Evaluation) -> Trial:
        self._commit([Added(len(self.ledger.trials), x, evaluation)])
        return self.ledger.trials[-1]

    def stopped(self, reason: Stop) -> None:
        if reason != self.ledger.stop:
            self._commit([Stopped(reason)])

    def drop_journal(self) -> None:
        """Go on in memory alone, to keep results that the disk refuses."""
        self._journal = None

    def _new_search(self) -> ReplayedSearch:
        problem, seed = self.assessment.problem, self._configured.seed
        return ReplayedSearch(self.ledger, self.settings.method, problem, seed)

    def _commit(self, records: Sequence[Record]) -> None:
        """The disk comes first: if it refuses, nothing has changed, and the caller can retry."""
        if self._journal is not None:
            self._journal.append(records)
        for record in records:
            self.ledger.apply(record)
