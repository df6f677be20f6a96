"""What sets of checks cost, each set-up being paid once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from structrel.core.results import Flags, Floats, Integers


@dataclass(frozen=True)
class Prices:
    """Each check's ``own`` cost. ``setup_of`` indexes the costs of the ``setups``, and is -1 for none."""

    own: Floats
    setup_of: Integers
    setups: Floats

    def paid(self, chosen: Flags) -> Flags:
        """The set-ups that these checks need."""
        return np.bincount(self.setup_of[chosen] + 1, minlength=len(self.setups) + 1)[1:] > 0

    def items(self, chosen: Flags) -> Floats:
        """What is paid for each check, and then for each set-up."""
        return np.append(self.own * chosen, self.setups * self.paid(chosen))

    def total(self, chosen: Flags) -> float:
        return math.fsum(self.items(chosen))

    def after(self, chosen: Flags) -> "Prices":
        """With these checks and their set-ups paid for."""
        return replace(self, own=self.own * ~chosen, setups=self.setups * ~self.paid(chosen))

    @property
    def alone(self) -> Floats:
        """Each check's cost with its set-up."""
        return np.asarray(self.own + np.append(self.setups, 0.0)[self.setup_of])

    def shared(self, checks: Integers) -> Floats:
        """The costs of these checks if they split their set-ups evenly. No subset of them costs less than that."""
        setup = self.setup_of[checks]
        return np.asarray(self.own[checks] + np.append(self.setups, 0.0)[setup] / np.bincount(setup + 1)[setup + 1])
