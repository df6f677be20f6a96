"""Edges whose label says that they point from what depends to what it depends on, and so against what feeds what."""

import re
from collections.abc import Sequence
from functools import lru_cache

from structrel.core.errors import listed, note

_NAMING = re.compile(r"label|relation|^rel$|type$|kind$|interaction|predicate|^(?:role|name|title|description)$")
_DEPENDS = re.compile(
    r"(?:(?:is|hard|soft|runtime|build|sync|async|http|rest|grpc|rpc|api|has) )?"
    r"(?:(?:depends?(?:on)?|dependent|dependency|requires?|needs|calls?|uses?|invokes|imports|consumes|queries|reads"
    r"|relies|runs on|benötigt|braucht|nutzt|verwendet|ruft|hängt|abhängig|dépend|requiert|utilise|appelle|depende"
    r"|requiere|zależy|wymaga)(?! (?:by|of|for)\b)"
    r"|(?:fed|powered|supplied|cooled|driven|served|hosted|backed|supported|controlled) (?:by|from|on))(?: .*)?"
)


def names_relation(name: str) -> bool:
    """Whether an attribute of this name may say how an edge's ends are related."""
    return bool(_NAMING.search(name.casefold()))


@lru_cache(maxsize=1024)
def says_depends(label: str) -> bool:
    """Whether it says that the start of its edge needs the end.

    >>> [says_depends(label) for label in ("DEPENDS_ON", "calls (HTTP)", "fedBy", "used by", "feeds", "user")]
    [True, True, True, False, False, False]
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\\[nlr]|</?(?:[biu]|br|font)\b[^>]*>", " ", label[:200])
    return bool(_DEPENDS.fullmatch(" ".join(re.findall(r"[^\W_]+", spaced.casefold()))))


def reversed_edges(labels: Sequence[str], *, transpose: bool) -> list[bool]:
    """Which of the edges with these labels are read from their end to their start.

    With ``transpose`` all are, so the option does not undo what the labels say.
    """
    depends = [says_depends(label) for label in labels]
    if not any(depends):
        return [transpose] * len(labels)
    said = listed(dict.fromkeys(f"'{label}'" for label in labels if says_depends(label)), 4)
    message = f"an edge labelled {said} is read in reverse: what it points to feeds what it comes from"
    others = depends.count(False)
    if transpose:
        message += "; --transpose reverses the other edges too" if others else "; --transpose changes nothing more"
    elif others:
        message += f". The others, {others:,} of {len(labels):,}, are not; to reverse every edge, give --transpose"
    note(message)
    return [transpose or each for each in depends]
