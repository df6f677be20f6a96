"""A row that stands for several identical pieces: all in series, or so many needed of so many."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from structrel.core.errors import StructrelError, at, note
from structrel.formats.tables.models.dependence import Member, table_named
from structrel.formats.tables.models.element_data import Datum, ElementData
from structrel.formats.tables.roles.structures import SETTINGS
from structrel.structure.dependence import Standby
from structrel.structure.element import Element
from structrel.structure.machine import check_size

_K_OF_N = re.compile(r"(\d+) ?(?:oo|/|v|of|out of|aus|von|sur|de|z|取) ?(\d+)")
_SPARES = re.compile(r"(n|\d+) ?\+ ?(\d+)")
_SHARES = re.compile(r"(\d+) ?[x×*] ?([1-9]\d*)(?:[.,]\d+)? ?%")
_STANDBY = re.compile(r"(?:duty ?[/+-] ?|cold )stand-?by")
_SINGLE = ("", "0", "n", "no", "single", "simple", "simplex", "series", "nein", "non", "nie", "无")


@dataclass(frozen=True)
class Listed:
    """What the rows of a list come to. ``entries`` has, for an element made of pieces, those that take its inputs."""

    elements: Sequence[Element]
    outputs: Sequence[str]
    members: Sequence[Member]
    standby: Mapping[str, Standby] = field(default_factory=dict)
    entries: Mapping[str, Sequence[str]] = field(default_factory=dict)


class Voting(NamedTuple):
    needed: int
    pieces: int
    cold: bool = False


def says_redundancy(cell: str) -> bool:
    """Whether a cell can mean little else.

    >>> [says_redundancy(cell) for cell in ("2oo3", "N+1", "3 x 50%", "Cold standby", "2 de 3", "1/2", "standby pump")]
    [True, True, True, True, True, False, False]
    """
    words = r"(?:duty ?[/+-] ?|(?:cold|warm|hot) )?stand-?by|redundant|parallel|2n"
    voted = r"\d+ ?(?:oo|out of|aus) ?\d+d?|[1-3] (?:de|sur) [2-4]|n ?\+ ?\d|[1-3]\+1"
    return bool(re.fullmatch(rf"{voted}|{_SHARES.pattern}|{words}", cell.lower()))


def voting_is_single(cell: str) -> bool:
    return cell.lower() in (*_SINGLE, "1oo1")


def voting(cell: str, quantity: int | None) -> Voting:
    """What a row's redundancy says, beside its quantity.

    >>> [voting(cell, 3)[:2] for cell in ("2oo3", "N+1", "3x50%", "1", "")]
    [(2, 3), (2, 3), (2, 3), (1, 3), (3, 3)]
    """
    text, count = cell.lower(), 1 if quantity is None else quantity
    if text in _SINGLE:
        return Voting(count, count)
    if text.isdecimal():
        found = Voting(int(text), count)
    elif pair := _K_OF_N.fullmatch(text):
        first, second = int(pair[1]), int(pair[2])
        found = Voting(second, first) if "取" in text else Voting(first, second)
    elif pair := _SPARES.fullmatch(text):
        needed = count - int(pair[2]) if pair[1] == "n" else int(pair[1])
        found = Voting(needed, needed + int(pair[2]))
    elif pair := _SHARES.fullmatch(text):
        found = Voting(math.ceil(99 / int(pair[2])), int(pair[1]))  # three of 33% make the whole
    elif text == "parallel" and count > 1:
        found = Voting(1, count)
    elif _STANDBY.fullmatch(text) or (text == "standby" and count == 2):
        found = Voting(1, 2, cold=True)
    else:
        raise StructrelError(f"the redundancy '{cell[:60]}' is not understood; write it as in 2oo3, 2+1 or 3x50%")
    if not 1 <= found.needed <= found.pieces or count not in (1, found.pieces):
        raise StructrelError(f"the redundancy '{cell}' does not go with a quantity of {count}; correct one of them")
    return found


def with_groups(found: Listed, data: ElementData) -> Listed:
    """The rows of a group feed a junction, which needs one of them, or as many as their column of needs says."""
    groups: dict[str, list[Element]] = {}
    for element, member in zip(found.elements, found.members, strict=True):
        groups.setdefault(str(data.by_row[member.row].get("group", "")), []).append(element)
    elements = groups.pop("", [])
    for name, own in groups.items():
        needs = {element.needs for element in own if element.needs is not None} or {1}
        if len(needs) > 1:
            raise StructrelError(f"the rows of the group '{name}' differ in how many are needed; give one number")
        joint = Element(f"group {name}", junction=True, needs=needs.pop())
        elements += [*(replace(element, feeds=[joint.name], needs=None) for element in own), joint]
    return replace(found, elements=elements)


def with_pieces(found: Listed, data: ElementData, *, linked: bool) -> Listed:
    """Each element whose row has a quantity or a redundancy becomes its pieces.

    Where it is ``linked`` or redundant, a junction after them keeps its name, its links and what it feeds.
    """
    keys: dict[str, dict[str, Datum]] = {}
    rows: dict[str, int] = {}
    for member in found.members:
        keys.setdefault(member.name, {}).update(data.by_row[member.row])
        rows.setdefault(member.name, member.row)
    if all(own.get("quantity", 1) == 1 and "redundancy" not in own for own in keys.values()):
        return found
    votes: dict[str, Voting] = {}
    pieces: dict[str, list[Element]] = {}
    for element in found.elements:
        if element.name in keys and not element.junction:
            with at(f"row {rows[element.name]}"):
                votes[element.name] = _voting_of(keys[element.name], linked=linked)
            pieces[element.name] = _pieces(element, votes[element.name], keys[element.name])
    check_size(sum(map(len, pieces.values())))
    names = {name: [piece.name for piece in own] for name, own in pieces.items()}
    entries = {name: own if votes[name].needed < len(own) else own[:1] for name, own in names.items()}
    elements = []
    for element in found.elements:
        feeds = [entry for fed in element.feeds for entry in entries.get(fed, [fed])]
        own, vote = pieces.get(element.name, [element]), votes.get(element.name, Voting(1, 1))
        elements += _joined(element, own, vote, feeds, linked=linked)
    kept = {element.name for element in elements}
    outputs = [each for name in found.outputs for each in ([name] if name in kept else names[name])]
    members = [Member(piece, row) for name, row in found.members for piece in names.get(name, [name])]
    standby = {name: Standby(names[name]) for name, vote in votes.items() if vote.cold}
    if standby:
        note("a standby piece is taken as cold: it does not fail while it waits, and it always starts")
    return Listed(elements, outputs, members, standby, entries)


def _voting_of(keys: Mapping[str, Datum], *, linked: bool) -> Voting:
    quantity = keys.get("quantity")
    vote = voting(str(keys.get("redundancy", "")), quantity if isinstance(quantity, int) else None)
    if linked and vote.pieces == 0:
        raise StructrelError("the quantity is 0, yet other elements may need this one; give 1 or more")
    if vote.pieces > 1 and table_named(keys, "standby"):
        raise StructrelError("a member of a standby group is one piece; give each piece a row of its own")
    if vote.needed == vote.pieces != 1:
        note("a row's data are taken to be for one piece, and all its pieces to be in series")
    return vote


def _pieces(element: Element, vote: Voting, keys: Mapping[str, Datum]) -> list[Element]:
    """Pieces in series are one element where that is exact: at a constant rate, with no repair and no dependence."""
    count = vote.pieces
    if count == 1:
        return [element]
    apart = element.mttr or element.repair_rate or any(table_named(keys, kind) for kind in SETTINGS)
    if count and vote.needed == count and not apart:
        if element.failure_rate is not None:
            return [replace(element, failure_rate=count * element.failure_rate)]
        if element.mtbf is not None:
            return [replace(element, mtbf=element.mtbf / count)]
    check_size(count)
    return [replace(element, name=f"{element.name} #{n + 1}", feeds=(), links=(), source=False) for n in range(count)]


def _joined(
    element: Element, pieces: Sequence[Element], vote: Voting, feeds: Sequence[str], *, linked: bool
) -> list[Element]:
    if len(pieces) == 1:
        return [pieces[0] if tuple(feeds) == pieces[0].feeds else replace(pieces[0], feeds=feeds)]
    joint = Element(element.name, feeds, junction=True, links=element.links, source=element.source)
    if vote.needed < vote.pieces:
        return [*(replace(piece, feeds=[joint.name]) for piece in pieces), replace(joint, needs=vote.needed)]
    if not linked:
        return list(pieces)
    chain = [pieces[0], *(replace(piece, needs=None) for piece in pieces[1:]), joint]
    return [*(replace(piece, feeds=[following.name]) for piece, following in pairwise(chain)), joint]
