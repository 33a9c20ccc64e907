"""What a failed trial does to the run."""

from lipopt.errors import ObjectiveError, warn
from lipopt.optimizer.ledger import Ledger
from lipopt.trial import ADDED, Trial

# An objective that fails this often before its first success is taken to be broken.
_FAILURES_AT_START = 10


class Failures:
    """Counts the failures of this call alone, so that a mended objective can resume a journal."""

    def __init__(self, ledger: Ledger, on_error: str) -> None:
        self._ledger = ledger
        self._raise = on_error == "raise"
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
        if len(self._failed) == _FAILURES_AT_START and not self._ledger.successes:
            self._give_up(self._failed)

    def need_a_success(self) -> None:
        if self._ledger.data.best is None:
            failed = [trial for trial in self._ledger.trials if trial.state == "failed"]
            own = self._failed or [trial for trial in failed if trial.step != ADDED]
            if failed:
                self._give_up(own or failed)

    def _give_up(self, failed: list[Trial]) -> None:
        which = f"all {len(failed)} trials failed; the first" if failed[1:] else "the trial failed"
        message = f"{which}, at {failed[0].x}: {failed[0].error}"
        raise ObjectiveError(message) from self._first_exception
