"""Which trials to end early, and what the search is told of them.

Most trials are probes, which end at one early epoch: the checkpoint. The search optimizes the
value there. Now and then a leading trial trains to its end, and shows whether the checkpoint can
be trusted.
"""

import bisect
import math
import statistics

from lipopt.goal import Goal, Score
from lipopt.pruning.ranking import agreement, carried_over
from lipopt.running import Hurdles, level
from lipopt.trial import FINISH, Trial

# The checkpoints to choose from, as shares of a training's length.
_SHARES = (1 / 10, 1 / 4, 1 / 2)
_LEAST_AGREEMENT = 0.4
# After this many whole trainings in a row with no gain, an early checkpoint has done what it can.
_PATIENCE = 3
# A probe goes on if it is among this best share, and probes have had so many lengths of epochs.
_LEADING = 0.1
_PROBING = 1.5
# With no budget of epochs, a run may end after a few trials. So the first wait is only this many
# probes, and each later one is longer by those before it.
_FIRST_PROBES = 5
# After so many waits, the best probe is trained again from its start.
_OVERDUE = 2.0
# The latest whole trainings that are compared, and the fewest that set a median.
_COMPARED = 50
_FOR_A_MEDIAN = 4


class Pruner:
    """Depends only on the finished trials and their order, so a resumed run decides alike.

    Unless it `steers`, the search needs final results. Then it only ends trials that fall behind
    half of the whole ones, and the search takes those for failures.

    Attributes:
        results: How many it has noted.
        spent: Their epochs in all.
        length: The epochs of a typical whole training; 0 before the first.
        checkpoint: None while trials are not judged by their start.
        readings: Goes up when `score` and `hides` change their meaning.
        since: The trial from which they have had their present one.
    """

    def __init__(self, goal: Goal, *, steers: bool) -> None:
        self._goal, self._steers = goal, steers
        self.results = self.spent = self.length = self.readings = self.since = 0
        self.checkpoint: int | None = None
        self._whole: list[Trial] = []
        self._probes: list[Trial] = []
        # The points that have had a second training, whatever came of it.
        self._retrained: set[str] = set()
        # The epochs that probes have had since the last whole training, and their number before it.
        self._probed = self._probes_before = 0
        self._best, self._idle, self._earliest = -math.inf, 0, 0
        # As they were when the checkpoint last moved.
        self._reference: list[Trial] = []
        self._hidden: set[int] = set()
        # Those of all trials at the checkpoint, in order.
        self._levels: list[float] = []

    def note(self, trial: Trial, begun: int, inside: bool) -> None:
        """`begun` trials had begun when its result came in."""
        self.results += 1
        self.spent += len(trial.curve)
        if trial.step == FINISH:
            self._retrained.add(repr(trial.x))
        if not trial.curve or not inside:
            return
        if trial.step != FINISH and len(trial.curve) >= (self.checkpoint or math.inf):
            bisect.insort(self._levels, self._level(trial, self.checkpoint))
        if trial.state == "pruned":
            self._probes.append(trial)
            self._probed += len(trial.curve)
        elif trial.state == "complete":
            self._note_whole(trial, begun)

    def score(self, trial: Trial) -> Score | None:
        """The result as the search is to see it."""
        if not (self._steers and self._reference) or trial.state == "failed":
            return self._goal.score(trial)
        have = len(trial.curve) if trial.state == "pruned" else None
        reached = bool(trial.curve) if have is None else have >= (self.checkpoint or math.inf)
        if reached:
            value = self._level(trial, self.checkpoint)
        else:
            source, target = (
                [self._level(one, epoch) for one in self._reference]
                for epoch in (have, self.checkpoint)
            )
            value = carried_over(self._level(trial, have), source, target)
        return Score((value,)) if math.isfinite(value) else None

    def hides(self, trial: Trial) -> bool:
        """Whether the search does better without it: it misleads, or repeats a point."""
        if trial.step == FINISH and trial not in self._reference:
            return True
        return trial.id in self._hidden

    def to_finish(self, left: float, pending: list[Trial], *, last: bool) -> Trial | None:
        """The probe to train again, if one is due. At `last`, the space has no new point."""
        if not (self._steers and self._probes and self.length):
            return None
        ending = last or left < self.length + (self.checkpoint or 0)
        running = {repr(trial.x) for trial in pending if trial.step == FINISH}
        if not ending and (running or self._probed < _OVERDUE * self._wait(left)):
            return None
        if self.checkpoint is None and not last:
            return None
        taken = self._retrained | running
        probes = [trial for trial in self._probes if repr(trial.x) not in taken]
        scores = {trial: score.rank for trial in probes if (score := self.score(trial))}
        return max(scores, key=scores.__getitem__, default=None)

    def hurdles(self, left: float, step: str) -> Hurdles:
        """For a trial that begins now, with `left` epochs in the budget."""
        if not self.length:
            return Hurdles()
        # The call of `interim` after the last epoch must not end a training that just fits.
        sign, allowance = self._goal.sign, left + (left >= self.length)
        if self.checkpoint is None or step == FINISH:
            return Hurdles(sign, (), allowance)
        if not self._steers:
            return Hurdles(sign, self._medians(), allowance)
        height = math.inf
        if self._probed >= self._wait(left) and self._levels:
            height = self._levels[-1 - int(_LEADING * len(self._levels))]
        return Hurdles(sign, ((self.checkpoint, height),), allowance)

    def most_epochs(self, hurdles: Hurdles) -> float:
        ends = [epoch for epoch, height in hurdles.heights if height == math.inf]
        return min(self.length, hurdles.allowance, *ends)

    def _wait(self, left: float) -> float:
        """The epochs that probes get between two whole trainings."""
        if left < math.inf or self.checkpoint is None:
            return _PROBING * self.length
        return min(_PROBING * self.length, (_FIRST_PROBES + self._probes_before) * self.checkpoint)

    def _note_whole(self, trial: Trial, begun: int) -> None:
        self._whole.append(trial)
        recent = self._whole[-_COMPARED:]
        self.length = statistics.median_high(len(one.curve) for one in recent)
        # A trial that is over by the checkpoint was never chosen to go on.
        if len(trial.curve) > (self.checkpoint or 0):
            self._probed, self._probes_before = 0, len(self._probes)
            self._idle += 1
        if (final := self._level(trial, None)) > self._best:
            self._best, self._idle = final, 0
        if self._idle >= _PATIENCE and self._steers and self.checkpoint:
            self._earliest, self._idle = min(self._earliest + 1, len(_SHARES) - 1), 0
        epochs = (max(round(share * self.length), 1) for share in _SHARES[self._earliest :])
        chosen = next((e for e in epochs if e < self.length and self._trusts(e, recent)), None)
        if len(self._goal.objectives) > 1 or _near(chosen, self.checkpoint):
            return
        self.checkpoint = chosen
        if self._steers:
            self._read_anew(recent, begun)

    def _read_anew(self, reference: list[Trial], begun: int) -> None:
        self._reference, self.since = reference, begun
        self.readings += 1
        epoch = self.checkpoint or math.inf
        retrained = {repr(trial.x) for trial in reference if trial.step == FINISH}
        lengths = {len(trial.curve) for trial in self._probes}
        misleading = {n for n in lengths if n < epoch and not self._trusts(n, reference)}
        self._hidden = {
            trial.id
            for trial in self._probes
            if len(trial.curve) in misleading or repr(trial.x) in retrained
        }
        shown = (t for t in self._whole + self._probes if t.id not in self._hidden)
        self._levels = sorted(score.objectives[0] for t in shown if (score := self.score(t)))

    def _trusts(self, epoch: int, whole: list[Trial]) -> bool:
        early, late = ([self._level(trial, at) for trial in whole] for at in (epoch, None))
        return agreement(early, late) >= _LEAST_AGREEMENT

    def _medians(self) -> tuple[tuple[int, float], ...]:
        feasible = [trial for trial in self._whole[-_COMPARED:] if trial.feasible]
        if len(feasible) < _FOR_A_MEDIAN or self.checkpoint is None:
            return ()
        epochs = {max(round(share * self.length), self.checkpoint) for share in _SHARES}
        return tuple(
            (epoch, statistics.median_low(self._level(trial, epoch) for trial in feasible))
            for epoch in sorted(epochs)
            if epoch < self.length
        )

    def _level(self, trial: Trial, epoch: int | None) -> float:
        """By that epoch, or at the end."""
        if epoch is None:
            return math.nan if trial.value is None else self._goal.sign * trial.value
        return level(trial.curve, epoch, self._goal.sign)


def _near(a: int | None, b: int | None) -> bool:
    """Lengths that vary a little must not move the checkpoint, which restarts the search."""
    return a == b if a is None or b is None else max(a, b) < 1.5 * min(a, b)
