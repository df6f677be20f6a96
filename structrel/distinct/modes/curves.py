"""The probabilities of chosen states of a machine with modes, and their derivatives, at many moments at once."""

import numpy as np

from structrel.core.results import Floats
from structrel.distinct.batch import StateBatch
from structrel.distinct.modes.listing import states_diagram
from structrel.structure.chances import Chances
from structrel.structure.joint import Joint, Sweep
from structrel.structure.machine import Machine
from structrel.structure.unfolded import with_selectors

_STEP = 2.0**-400  # its cube is 0


class ModeCurves:
    """As `StateCurves`, but from the elements' chances, which must be independent."""

    def __init__(self, machine: Machine, states: StateBatch) -> None:
        self.joint = joint = Joint(with_selectors(machine), 1.0)
        self.sweep = Sweep(states_diagram(joint.machine, states, joint.order), joint.blocks)

    def probabilities(self, chances: Chances) -> Floats:
        patterns = self.joint.with_own(chances, np.zeros(chances.p.shape[1])).patterns
        return np.asarray(self.sweep.values(patterns)[0][self.sweep.roots])

    @np.errstate(all="ignore")
    def with_rates(self, chances: Chances) -> tuple[Floats, Floats, Floats]:
        """r is a polynomial in the chances, so a small imaginary step gives r' without a difference."""
        step = 1j * _STEP * chances.slope
        r = self.probabilities(chances)
        slope = self.probabilities(Chances(chances.p + step, chances.q - step, chances.slope)).imag / _STEP
        return r, slope, slope / r[0]
