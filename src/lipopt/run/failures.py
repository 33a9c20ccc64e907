"""What a failed trial does to the run."""

from lipopt.errors import ObjectiveError, warn
from lipopt.optimizer.study import Study
from lipopt.trial import ADDED, Trial

# An objective that fails this often before its first success is taken to be broken.
_FAILURES_AT_START = 10


class Failures:
    """Counts the failures of this call alone, so that a mended objective can resume a journal."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._raise = study.settings.on_error == "raise"
        self._failed: list[Trial] = []
        self._first_exception: BaseException | None = None

    def note(self, trial: Trial, exception: BaseException | None) -> None:
        if trial.state != "failed":
            return
        self._failed.append(trial)
        if exception is not None:
            if self._raise:
                raise exception
            if self._first_exception is None:
                self._first_exception = exception
                warn(
                    f"trial {trial.id} failed with {trial.error}. The run goes on, and further"
                    " failures are only recorded in its trials"
                )
        if len(self._failed) == _FAILURES_AT_START and not self._any_worked():
            self._give_up(self._failed)

    def need_a_success(self) -> None:
        if not len(self._study.assessment.data.complete) and not self._any_worked():
            failed = [trial for trial in self._study.ledger.trials if trial.state == "failed"]
            own = self._failed or [trial for trial in failed if trial.step != ADDED]
            if failed:
                self._give_up(own or failed)

    def _any_worked(self) -> bool:
        states = self._study.assessment.states
        return bool(states["complete"] or states["pruned"])

    def _give_up(self, failed: list[Trial]) -> None:
        which = f"all {len(failed)} trials failed; the first" if failed[1:] else "the trial failed"
        message = f"{which}, at {failed[0].x}: {failed[0].error}"
        raise ObjectiveError(message) from self._first_exception
