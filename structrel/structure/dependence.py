"""What makes elements depend on each other: common causes, standby and crews."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import combinations

from structrel.core import limits
from structrel.core.errors import StructrelError, at, check_number, note, unknown
from structrel.core.expression import rebind
from structrel.core.model import check_names
from structrel.structure.failure_data import FailureData


def _members(given: Sequence[str], fewest: int) -> tuple[str, ...]:
    members = (given,) if isinstance(given, str) else tuple(given)
    check_names("member", members)
    if len(members) < fewest:
        raise StructrelError(f"members names {len(members)}; name at least {fewest}")
    return members


def _check_whole(key: str, value: int) -> None:
    if isinstance(value, bool) or not isinstance(value, int) or value < 1:
        raise StructrelError(f"{key} is {value!r}; give a whole number of 1 or more")


@dataclass(frozen=True)
class CommonCause:
    """Shocks that fail several ``members`` at once. Each member's own rate is lowered, so that its total stays.

    With ``beta``, that share of the members' least rate is a shock that fails them all. With ``alpha`` factors
    (one for each number of members) or ``mgl`` letters (β, γ, ...; one fewer), shocks fail some of them.
    """

    members: Sequence[str]
    _: KW_ONLY
    beta: float | None = None
    alpha: Sequence[float] | None = None
    mgl: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", _members(self.members, 2))
        if len(given := [key for key in ("beta", "alpha", "mgl") if getattr(self, key) is not None]) != 1:
            raise StructrelError(
                f"{' and '.join(given) or 'no share'} {'are' if given else 'is'} given; give one of beta, alpha and mgl"
            )
        if self.beta is not None:
            check_number("beta", self.beta, most=1)
            return
        key, size = given[0], len(self.members)
        object.__setattr__(self, key, shares := tuple(getattr(self, key)))
        limits.check(size, limits.PARTIAL_CAUSE_MEMBERS, f"members with {key}", "give beta, or split them")
        if len(shares) != (wanted := size - (key == "mgl")):
            raise StructrelError(f"{key} has {len(shares)} numbers; give {wanted} for {size} members")
        for share in shares:
            check_number(f"a number in {key}", share, most=1)
        if key == "alpha" and abs(sum(shares) - 1) > 1e-3:
            raise StructrelError(f"the alpha factors add up to {sum(shares):.6g}; make that 1")


@dataclass(frozen=True)
class Standby:
    """The first ``running`` of the ``members`` that work are running, and the others wait.

    A waiting member's output counts as good. It fails at ``dormancy`` times its rate, and when it is needed it
    fails to start with the probability ``start_failure``.
    """

    members: Sequence[str]
    _: KW_ONLY
    running: int = 1
    dormancy: float = 0.0
    start_failure: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", _members(self.members, 2))
        _check_whole("running", self.running)
        if self.running > len(self.members):
            raise StructrelError(
                f"running is {self.running}, and there are {len(self.members)} members; lower it, or add members"
            )
        check_number("dormancy", self.dormancy, most=1)
        check_number("start_failure", self.start_failure, most=1)


@dataclass(frozen=True)
class Crew:
    """The first ``size`` of the ``members`` that have failed are under repair, and the others wait."""

    members: Sequence[str]
    _: KW_ONLY
    size: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", _members(self.members, 1))
        _check_whole("size", self.size)


@dataclass(frozen=True)
class Shock:
    """It fails the ``members``, and comes at a ``share`` of the least rate of all in its common cause."""

    name: str
    members: tuple[str, ...]
    share: float


def shocks(name: str, cause: CommonCause) -> list[Shock]:
    """One that fails all the members is named as the cause is, and any other with its members too."""
    size = len(cause.members)
    if cause.beta is not None:
        return [Shock(name, tuple(cause.members), cause.beta)]
    if cause.alpha is not None:
        total = sum(k * alpha for k, alpha in enumerate(cause.alpha, 1))
        shares = [k * alpha / total for k, alpha in enumerate(cause.alpha, 1)]
    else:
        letters = [1.0, *(cause.mgl or ()), 0.0]
        shares = [math.prod(letters[:k]) * (1 - letters[k]) for k in range(1, size + 1)]
    return [
        Shock(name if k == size else f"{name}[{' '.join(some)}]", some, shares[k - 1] / math.comb(size - 1, k - 1))
        for k in range(2, size + 1)
        for some in combinations(cause.members, k)
    ]


def common_share(cause: CommonCause) -> float:
    """The share of the least rate that comes to each member by shocks."""
    return min(1.0, math.fsum(shock.share for shock in shocks("", cause) if cause.members[0] in shock.members))


@dataclass(frozen=True)
class Dependence:
    """All of a machine's tables, by name."""

    common_causes: Mapping[str, CommonCause] = field(default_factory=dict)
    standby: Mapping[str, Standby] = field(default_factory=dict)
    crews: Mapping[str, Crew] = field(default_factory=dict)

    def possible_shocks(self) -> "list[Shock]":
        return [shock for pair in self.common_causes.items() for shock in shocks(*pair) if shock.share]

    def tables(self) -> Iterator[tuple[str, CommonCause | Standby | Crew]]:
        """Each with its place in a model file."""
        for key, named in vars(self).items():
            yield from ((f"{key}.{name}", table) for name, table in named.items())

    def rebound(self, parameters: Mapping[str, float]) -> "Dependence":
        """With the expressions worked out for other parameters."""

        def each(shares: Sequence[float] | None) -> list[float] | None:
            return None if shares is None else [rebind(share, parameters) for share in shares]

        causes, standby = {}, {}
        for name, cause in self.common_causes.items():
            with at(f"common_causes.{name}"):
                causes[name] = replace(
                    cause, beta=rebind(cause.beta, parameters), alpha=each(cause.alpha), mgl=each(cause.mgl)
                )
        for name, one in self.standby.items():
            with at(f"standby.{name}"):
                dormancy, start_failure = rebind(one.dormancy, parameters), rebind(one.start_failure, parameters)
                standby[name] = replace(one, dormancy=dormancy, start_failure=start_failure)
        return Dependence(causes, standby, self.crews)

    def check(self, index: Mapping[str, int], data: Sequence[FailureData]) -> None:
        """Refuse members that do not exist, or that cannot do what their tables ask of them."""
        for key, kind in (("common_causes", CommonCause), ("standby", Standby), ("crews", Crew)):
            check_names(key, list(getattr(self, key)))
            for name, table in getattr(self, key).items():
                if not isinstance(table, kind):
                    raise StructrelError(f"{key}.{name}: give a {kind.__name__}")
        owners: dict[tuple[type, str], str] = {}
        shared: dict[str, float] = {}
        for place, table in self.tables():
            with at(place):
                for name in table.members:
                    if name not in index:
                        raise unknown("element", name, index)
                    if isinstance(table, CommonCause):
                        shared[name] = shared.get(name, 0.0) + common_share(table)
                    elif (other := owners.setdefault((type(table), name), place)) != place:
                        raise StructrelError(f"'{name}' is in {other} too; keep it in one of them")
                    _check_member(table, name, data[index[name]], shared.get(name, 0.0))
                if len({data[index[name]].law is None for name in table.members if data[index[name]].known}) > 1:
                    raise StructrelError(
                        "some members have a fixed reliability and some a rate; give all the same kind"
                    )
            served = [data[index[name]] for name in table.members]
            if isinstance(table, Crew) and all(each.known and not each.repaired for each in served):
                note(f"{place} has no effect, as none of its members is repaired; give them an mttr")
        for name in self.common_causes.keys() & index.keys():
            raise StructrelError(
                f"common_causes.{name}: an element has this name, and a cut set could mean either; rename one"
            )


def _check_member(table: CommonCause | Standby | Crew, name: str, data: FailureData, shared: float) -> None:
    if data.junction:
        raise StructrelError(f"'{name}' is a junction, which cannot fail; leave it out")
    if isinstance(table, Standby) and data.reliability is not None:
        raise StructrelError(f"'{name}' has a fixed reliability, which waiting cannot change; give it a failure_rate")
    if shared > 1 + 1e-12:
        raise StructrelError(
            f"the common causes of '{name}' add up to {shared:.6g} of its rate; lower them to 1 or less"
        )
