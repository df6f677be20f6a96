"""The changes to a system by which the importance of an element or of a common cause is measured."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Change:
    """All that is not named here stays as it is. Elements are given by their positions.

    The ``perfect`` elements never fail, from any cause. Those that are ``out`` of service are so from the start, stay
    so, and take no crew. The shocks of the ``prevented`` common cause never come, and its members keep their own
    lowered rates.
    """

    perfect: frozenset[int] = frozenset()
    out: frozenset[int] = frozenset()
    prevented: str | None = None

    @property
    def held(self) -> frozenset[int]:
        """The elements whose state never changes."""
        return self.perfect | self.out


UNCHANGED = Change()
