"""One run's state, behind both `Optimizer` and `minimize`."""

import functools
import secrets
import shlex
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from lipopt.errors import OutputError, warn
from lipopt.evaluation import Evaluation
from lipopt.interrupts import Interrupts
from lipopt.journal.file import Journal
from lipopt.journal.records import (
    Added,
    Asked,
    Configured,
    Corrected,
    Record,
    Retried,
    Stopped,
    Told,
)
from lipopt.journal.spaces import StoredSpace
from lipopt.journal.transcript import SpaceRevised, Subject
from lipopt.optimizer.assessment import Assessment
from lipopt.optimizer.configuration import to_record
from lipopt.optimizer.dispatcher import Dispatcher
from lipopt.optimizer.given import new_points, new_results
from lipopt.optimizer.ledger import Ledger
from lipopt.optimizer.revision import revised
from lipopt.optimizer.settings import Settings
from lipopt.result import Stop
from lipopt.running import Assignment
from lipopt.space.encoding import Space, SpaceLike
from lipopt.tables.history import read_history
from lipopt.tables.points import read_points
from lipopt.trial import ADDED, GIVEN, Trial

# How long to wait for another process to finish with the journal.
_TURN_SECONDS = 10.0


class Study:
    """Checks its arguments and touches no journal before `start`. Changes go inside a `turn`.

    Attributes:
        unclaimed: The trials that an earlier process left pending, which `ask` offers again.
    """

    dispatcher: Dispatcher
    _assessment: Assessment

    def __init__(self, space: SpaceLike, settings: Settings) -> None:
        self.goal, self.interrupts = settings.goal, Interrupts()
        self._seed = secrets.randbits(53) if settings.seed is None else settings.seed
        self._set_up(space, settings)
        x0 = [] if settings.x0 is None else self.space.clean_all(settings.x0)
        self._x0 = deque(map(self.dispatcher.rounded, x0))
        history = settings.history
        self._history = [] if history is None else read_history(self.space, self.goal, history)
        self._journal = None
        if settings.journal is not None:
            self._journal = Journal(settings.journal, Subject(StoredSpace(self.space), self.goal))
        self.unclaimed: deque[int] = deque()
        self._warned_of_outside = False

    @property
    def assessment(self) -> Assessment:
        if self._assessment.version != self.ledger.version:
            self._assessment = Assessment(self.ledger, self._configured)
        self._assessment.catch_up()
        return self._assessment

    @property
    def first_points(self) -> int:
        """How many trials `x0` has still to give."""
        fresh = [x for x in self._x0 if self.settings.noise or not self._holds(x)]
        distinct = {self.space.encode(x).tobytes() for x in fresh}
        return len(fresh if self.settings.noise else distinct)

    @contextmanager
    def turn(self, wait: float = _TURN_SECONDS) -> Iterator[None]:
        """Hold back signals, hold the journal, and take in what others have written to it."""
        with self.interrupts, ExitStack() as stack:
            if self._journal is not None:
                sleep = functools.partial(self.interrupts.allow, time.sleep)
                stack.enter_context(self._journal.hold(wait, sleep))
                try:
                    self._read(self._journal)
                except SpaceRevised:
                    self._follow_revision(self._journal)
            yield

    def start(self) -> None:
        """Record what the journal lacks of the settings and the history."""
        ledger, stored = self.ledger, self.ledger.configured
        if stored is not None:
            self._go_on_from(stored)
        records: list[Record] = [] if stored == self._configured else [self._configured]
        if self.settings.retry_failed:
            failed = (t for t in ledger.trials if t.state == "failed" and t.step != ADDED)
            records += [Retried(trial.id) for trial in failed if ledger.places[trial.id].inside]
        history, self._history = new_results(ledger, self._history), []
        records += [Added(n, *result) for n, result in enumerate(history, len(ledger.trials))]
        if records:
            self.commit(records)
        self._x0 = deque(new_points(ledger, list(self._x0)))
        self.unclaimed = deque(n for n in sorted(ledger.pending) if ledger.places[n].inside)

    def warm_up(self) -> None:
        """Replay the journal's proposals, which may take long, before a turn that asks."""
        if self._journal is not None and not self.unclaimed:
            self.dispatcher.search(self.assessment.problem).catch_up()

    def ask(self, fixed: Any = None) -> Assignment:
        """Hand out a pending trial, whose `x` the caller may change."""
        ledger = self.ledger
        while self.unclaimed and fixed is None:
            if (number := self.unclaimed.popleft()) in ledger.pending:
                return self.dispatcher.assign(number)
        while self._x0 and self._holds(self._x0[0]) and not self.settings.noise:
            self._x0.popleft()
        if fixed is not None:
            self.commit([self.dispatcher.within(fixed, self.assessment.problem)])
        elif self._x0:
            self.commit([Asked(len(ledger.trials), self._x0[0], GIVEN, time.time())])
            self._x0.popleft()
        else:
            self.dispatcher.propose(self.assessment.problem, self.interrupts, self.commit)
        return self.dispatcher.assign(len(ledger.trials) - 1)

    def tell(self, number: int, evaluation: Evaluation, x: Any = None) -> Trial:
        """Finish a trial. If another process has done so, this result becomes a further trial."""
        records: list[Record] = []
        if number not in self.ledger.pending:
            asked = self.space.copy(self.ledger.asked[number].x)
            number = len(self.ledger.trials)
            records.append(Asked(number, asked, GIVEN, evaluation.started or 0.0))
        self.commit([*records, Told(number, evaluation, x)])
        return self.ledger.trials[number]

    def stopped(self, reason: Stop) -> None:
        if reason != self.ledger.stop:
            self.commit([Stopped(reason)])

    def commit(self, records: Sequence[Record], *, whole: bool = False) -> None:
        """The disk comes first: if it refuses, nothing has changed, and the caller can retry.

        With `whole`, not even a crash can keep only some of the records.
        """
        results = [record for record in records if isinstance(record, Told | Added | Corrected)]
        self._check_residuals([result.evaluation for result in results])
        if self._journal is not None:
            self._journal.append(records, whole=whole)
        for record in records:
            self.ledger.apply(record)
        moved = (result.id for result in results if result.x is not None)
        outside = [number for number in moved if not self.ledger.places[number].inside]
        if outside and not self._warned_of_outside:
            self._warned_of_outside = True
            more = f" and {len(outside) - 1} more lie" if outside[1:] else " lies"
            warn(
                f"trial {outside[0]}{more} outside the bounds. Such results inform the search,"
                " and are never the answer"
            )

    def drop_journal(self) -> None:
        """Go on in memory alone, to keep results that the disk refuses."""
        self._journal = None

    def _set_up(self, space: SpaceLike, settings: Settings) -> None:
        # Bounds may come as an iterator, and are read twice.
        space = list(space) if isinstance(space, Iterator) else space
        built = Space(
            space,
            own_units=settings.lipschitz is not None,
            constraints=settings.constraints,
            x0=settings.x0,
            candidates=read_points(space, settings.candidates),
        )
        self.settings, self.space, self.ledger = settings, built, Ledger(built, self.goal)
        self._configured = to_record(settings, built, self._seed)
        self._assessment = Assessment(self.ledger, self._configured)
        self.dispatcher = Dispatcher(self.ledger, settings, self._seed)
        # A method that cannot take the problem says so now.
        self.dispatcher.search(self._assessment.problem)

    def _go_on_from(self, stored: Configured) -> None:
        if self.settings.seed is None:
            self._seed = stored.seed
            self.dispatcher = Dispatcher(self.ledger, self.settings, stored.seed)
        command = self.settings.command or stored.command
        self._configured = self._configured._replace(seed=self._seed, command=command)
        if stored.command and command != stored.command and self.ledger.order:
            before = shlex.join(map(str, stored.command))
            warn(f"the journal's results so far came from another command: {before}")
        complete = (trial for trial in self.ledger.trials if trial.state == "complete")
        lacking = sum(self.goal.score(trial) is None for trial in complete)
        if lacking and stored.limits != self._configured.limits:
            warn(f"{lacking} earlier results lack an output that has a limit, and cannot be used")

    def _read(self, journal: Journal) -> None:
        for record in journal.read():
            self.ledger.apply(record)

    def _follow_revision(self, journal: Journal) -> None:
        """Another process, or `revise`, has changed the space."""
        space, constraints = revised(journal.path, self.space, self._configured)
        command = self._configured.command
        self._set_up(space, replace(self.settings, constraints=constraints, x0=None))
        self._configured = self._configured._replace(command=command)
        journal.rewind(Subject(StoredSpace(self.space), self.goal))
        self._read(journal)
        self._x0.clear()
        self.unclaimed = deque(n for n in self.unclaimed if self.ledger.places[n].inside)

    def _holds(self, x: Any) -> bool:
        return self.assessment.data.find(self.space.encode(x)) is not None

    def _check_residuals(self, evaluations: list[Evaluation]) -> None:
        expected = self.ledger.residuals
        for count in (len(one.residuals) for one in evaluations if one.residuals is not None):
            expected = expected or count
            if count != expected:
                raise OutputError(f"a result has {count} residuals, and those before it {expected}")
