"""Another option of a choice may win only once the other parameters are tuned to it."""

import numpy as np

from lipopt.methods.auto.descent import Descent
from lipopt.methods.auto.phase import Phase

_REACH = 0.12


class Switch(Phase):
    """Proposes nothing itself: it descends from the best point whose options are yet untuned."""

    step = "local"

    def propose(self) -> None:
        return None

    def sequel(self) -> Phase | None:
        trials = self.trials
        options = [tuple(row) for row in trials.points[:, self.cube.categorical].tolist()]
        tuned = {options[row] for row in (*trials.started, trials.best)}
        rows = [row for row in trials.data.complete.tolist() if options[row] not in tuned]
        if not rows:
            return None
        return Descent(trials, rows[np.argmin(trials.losses[rows])], _REACH)
