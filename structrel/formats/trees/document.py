"""An XML file as a light tree of nodes that know their lines."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.parsers.expat import ExpatError, XMLParserType

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from structrel.core.errors import StructrelError
from structrel.formats.text import check_encoding, decode

ROOT = "opsa-mef"

_ROOTS = (ROOT, "open-psa")  # the second is that of early drafts
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*>")
_FIRST_TAG = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([^\W\d][\w.-]*)", re.DOTALL)
_NAME = frozenset(["name"])
_DEFINED = ("gate", "basic-event", "house-event", "component")
_ATTRIBUTES = {
    **{f"define-{kind}": _NAME | {"role"} for kind in _DEFINED},
    **{tag: frozenset(["value"]) for tag in ("float", "int", "bool", "constant")},
    "define-parameter": _NAME | {"role", "unit"},
    "define-CCF-group": _NAME | {"role", "model"},
    "parameter": _NAME | {"unit"},
    "system-mission-time": frozenset(["unit"]),
    "event": _NAME | {"type"},
    "attribute": _NAME | {"value", "type"},
    "atleast": frozenset(["min"]),
    "cardinality": frozenset(["min", "max"]),
    "factor": frozenset(["level"]),
}
_CHECKED = frozenset((*_ATTRIBUTES, "gate", "basic-event", "house-event", "and", "or"))
_EMPTY = frozenset(("event", "gate", "basic-event", "house-event", "float", "int", "bool", "constant", "parameter"))


@dataclass(slots=True, eq=False)
class Node:
    """An XML element. Its ``tag`` has no namespace."""

    tag: str
    attributes: Mapping[str, str]
    line: int
    children: list["Node"]
    text: str = ""

    def required(self, attribute: str) -> str:
        if not (value := self.attributes.get(attribute, "").strip()):
            raise StructrelError(f"<{self.tag}> in line {self.line} has no {attribute}; add it")
        return value

    def truth(self) -> bool:
        """The value of a <constant> or a <bool>."""
        if (value := self.required("value").lower()) not in ("true", "false", "1", "0"):
            raise StructrelError(f"<{self.tag}> has the value '{value[:40]}'; give true or false")
        return value in ("true", "1")

    def whole(self, attribute: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", text := self.required(attribute)):
            raise StructrelError(f"<{self.tag}> has {attribute}='{text[:40]}'; give a whole number of 0 or more")
        return int(text)


def is_open_psa(data: bytes) -> bool:
    """Whether the first element of an XML file is that of Open-PSA, whatever its encoding.

    >>> is_open_psa(b"<!-- <graphml> --><opsa-mef>"), is_open_psa(b"<graphml><opsa-mef/>")
    (True, False)
    """
    tags = _FIRST_TAG.finditer(data.replace(b"\0", b"").decode("latin-1"))
    return next((tag[1] for tag in tags if tag[1]), "") in _ROOTS


def parse(data: bytes, encoding: str | None) -> Node:
    """The root of an Open-PSA file."""
    check_encoding(data, encoding)
    declared = _DECLARED_ENCODING.match(data)
    if not encoding and declared and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    try:
        root = _root(_DECLARATION.sub(r"\1", decode(data, encoding)))
    except DefusedXmlException:
        raise StructrelError(
            "the file defines XML entities, which are not read; write out what they stand for"
        ) from None
    except ExpatError as error:
        raise StructrelError(f"this is not valid XML ({error}); mend it, or save it again") from None
    if root.tag not in _ROOTS:
        raise StructrelError(f"it starts with <{root.tag[:40]}>, and not <{ROOT}>; give an Open-PSA file")
    return root


def _check_attributes(node: Node) -> None:
    """Refuse one that would be passed over. Those with a namespace are other tools' own."""
    known = _ATTRIBUTES.get(node.tag, _NAME)
    if node.tag in _CHECKED and (others := [key for key in node.attributes if key not in known and "}" not in key]):
        raise StructrelError(f"line {node.line}: <{node.tag}> takes no attribute {others[0]}; mend it, or remove it")


def _root(text: str) -> Node:
    """Parse with defusedxml's guards, but with handlers that are several times lighter than ElementTree's."""
    expat: XMLParserType = DefusedXMLParser().parser
    outside = Node("", {}, 0, [])
    unclosed = [outside]

    def start(tag: str, attributes: dict[str, str]) -> None:
        node = Node(tag.rpartition("}")[2] if "}" in tag else tag, attributes, expat.CurrentLineNumber, [])
        if not attributes.keys() <= _ATTRIBUTES.get(node.tag, _NAME):
            _check_attributes(node)
        if unclosed[-1].tag in _EMPTY:
            raise StructrelError(f"line {node.line}: <{unclosed[-1].tag}> takes nothing inside it; close it with />")
        unclosed[-1].children.append(node)
        unclosed.append(node)

    def characters(words: str) -> None:
        if unclosed[-1].tag == "label":
            unclosed[-1].text += words
        elif not words.isspace():
            raise StructrelError(
                f"line {unclosed[-1].line}: <{unclosed[-1].tag}> holds the text '{words.strip()[:40]}'; "
                'put words in a <label>, and a number in <float value="..."/>'
            )

    def doctype(name: str, system: str | None, public: str | None, has_subset: bool) -> None:
        # Beside a DTD that is not read, expat drops an unknown entity from an attribute without a word.
        if re.search(r"=\s*[\"'][^\"'<>&]*&(?!#|(?:amp|lt|gt|quot|apos);)", text):
            raise DefusedXmlException

    def skipped(name: str, is_parameter: bool) -> None:
        raise DefusedXmlException

    expat.ordered_attributes = False
    expat.DefaultHandlerExpand = None
    expat.StartElementHandler, expat.EndElementHandler = start, lambda _: unclosed.pop()
    expat.CharacterDataHandler = characters
    expat.StartDoctypeDeclHandler, expat.SkippedEntityHandler = doctype, skipped
    expat.Parse(text, True)
    return outside.children.pop()  # the handlers and the parser hold each other, and need not hold the tree too
