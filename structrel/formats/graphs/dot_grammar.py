"""The grammar of DOT, with Graphviz's rules for defaults, subgraphs and strict graphs.

Graphviz itself is not used for reading. It stops after a file's first graph, it does not tell an attribute that
was given from one that was inherited, and its library and its program decode names differently.
"""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from structrel.core.errors import StructrelError
from structrel.core.limits import ELEMENTS, check

STRING = r'"(?:[^"\\]++|\\.)*+"'
COMMENT = r"/\*.*?\*/|(?://|#)[^\n]*"

_LETTER = r"(?:[A-Za-z_]|[^\x00-\x7f\s“”„])"
_TOKEN = re.compile(
    rf"(?P<blank>\s+|{COMMENT})|(?P<string>{STRING})|(?P<word>{_LETTER}(?:{_LETTER}|[0-9])*+)"
    rf"|(?P<number>-?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?P<run_on>(?:{_LETTER}|\.)[\w.]*(?:[+-][0-9]+)?)?)"
    r"|(?P<sign>->|--|.)",
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_MOST_EDGES = 100 * ELEMENTS


class Html(str):
    """A value that was written between < and >."""


class _Token(NamedTuple):
    kind: str  # "id", a keyword, a sign, or "end"
    text: str
    position: int


@dataclass(frozen=True)
class DotNode:
    attributes: dict[str, str]
    defaults: Mapping[str, str]  # those in force where it was first named
    passed_by: set[str] = field(default_factory=set)  # the defaults in force where it was declared again


@dataclass(frozen=True)
class DotEdge:
    tail: str
    head: str
    attributes: dict[str, str]  # with the defaults, and with its ports as tailport and headport


@dataclass(frozen=True)
class Subgraph:
    """The graph, or one of its subgraphs. ``attributes`` are only those given in it."""

    name: str
    node_defaults: ChainMap[str, str] = field(default_factory=ChainMap)
    edge_defaults: ChainMap[str, str] = field(default_factory=ChainMap)
    attributes: dict[str, str] = field(default_factory=dict)
    members: dict[str, None] = field(default_factory=dict)
    children: dict[str, "Subgraph"] = field(default_factory=dict)


@dataclass(frozen=True)
class DotGraph:
    directed: bool
    strict: bool
    root: Subgraph
    subgraphs: list[Subgraph] = field(default_factory=list)
    nodes: dict[str, DotNode] = field(default_factory=dict)
    edges: dict[tuple[str, str, str | int], DotEdge] = field(default_factory=dict)


def parse(text: str) -> list[DotGraph]:
    """Every graph in the text.

    >>> [(edge.tail, edge.head) for edge in parse("digraph { a -> {b c} }")[0].edges.values()]
    [('a', 'b'), ('a', 'c')]
    """
    tokens = _Tokens(text)
    if tokens.next.kind == "end":
        raise StructrelError("this is not valid DOT: no graph was found; write digraph { a -> b }")
    graphs = []
    try:
        while tokens.next.kind != "end":
            graphs.append(_Parser(tokens).graph)
            tokens.take(";")
    except RecursionError:
        raise StructrelError(
            f"line {tokens.line(tokens.next)}: subgraphs are nested too deeply; flatten them"
        ) from None
    return graphs


class _Tokens:
    def __init__(self, text: str) -> None:
        self._text, self._rest = text, self._scan(text)
        self.next = next(self._rest)

    def _scan(self, text: str) -> Iterator[_Token]:
        position = 0
        while found := _TOKEN.match(text, position):
            start, position, word = position, found.end(), found[0]
            if found["string"]:
                inner = re.sub(r"\\[\\\"\n]", lambda pair: {'\\"': '"', "\\\n": ""}.get(pair[0], pair[0]), word[1:-1])
                yield _Token("id", inner, start)
            elif found["run_on"]:
                raise self.error(_Token("id", word, start), "put that name or number in double quotes")
            elif found["word"] or found["number"]:
                yield _Token(word.lower() if word.lower() in _KEYWORDS else "id", word, start)
            elif word == "<":
                position = self._html_end(start)
                yield _Token("id", Html(text[start + 1 : position - 1]), start)
            elif found["sign"]:
                yield _Token(word, word, start)
        while True:
            yield _Token("end", "", len(text.rstrip()))

    def _html_end(self, start: int) -> int:
        depth = 0
        for bracket in re.compile("[<>]").finditer(self._text, start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                return bracket.end()
        raise self.error(_Token("<", "<", start), "close it with >")

    def line(self, token: _Token) -> int:
        return self._text.count("\n", 0, token.position) + 1

    def error(self, token: _Token, remedy: str = "") -> StructrelError:
        usual = {
            "end": "close each { and [",
            '"': "close the quotes",
            "--": "write -> in a digraph",
            "->": "write digraph at the top, and a name at each end of an edge",
            **dict.fromkeys("“”„'", 'use straight double quotes, "'),
        }
        remedy = remedy or usual.get(token.kind, "mend it, and put unusual names in double quotes")
        place = "at the end" if token.kind == "end" else f"near '{' '.join(token.text[:40].split())}'"
        return StructrelError(f"this is not valid DOT: syntax error in line {self.line(token)} {place}; {remedy}")

    def take(self, *kinds: str) -> _Token | None:
        if (token := self.next).kind not in kinds:
            return None
        self.next = next(self._rest)
        return token

    def expect(self, *kinds: str) -> _Token:
        if (token := self.take(*kinds)) is None:
            raise self.error(self.next)
        return token

    def identifier(self) -> str:
        text = self.expect("id").text
        while self.take("+"):
            text += self.expect("id").text
        return text


class _Parser:
    """Reads one graph from the tokens."""

    def __init__(self, tokens: _Tokens) -> None:
        self._tokens = tokens
        strict = bool(tokens.take("strict"))
        directed = tokens.expect("digraph", "graph").kind == "digraph"
        self.graph = DotGraph(directed, strict, Subgraph(tokens.identifier() if tokens.next.kind == "id" else ""))
        self._open = [self.graph.root]
        self._statements()

    def _statements(self) -> None:
        tokens, scope = self._tokens, self._open[-1]
        tokens.expect("{")
        while not tokens.take("}"):
            if keyword := tokens.take("graph", "node", "edge"):
                if tokens.next.kind != "[":
                    raise tokens.error(keyword, "it is a keyword, so put it in double quotes to use it as a name")
                settings = {"graph": scope.attributes, "node": scope.node_defaults, "edge": scope.edge_defaults}
                settings[keyword.kind].update(self._attributes())
            else:
                self._statement()
            tokens.take(";")

    def _statement(self) -> None:
        """An attribute of the graph, or nodes and subgraphs, perhaps joined by edges."""
        tokens, scope = self._tokens, self._open[-1]
        name = tokens.identifier() if tokens.next.kind == "id" else None
        if name is not None and tokens.take("="):
            scope.attributes[name] = tokens.identifier()
            return
        operands = [self._operand(name)]
        while tokens.take("->" if self.graph.directed else "--"):
            operands.append(self._operand(tokens.identifier() if tokens.next.kind == "id" else None))
        attributes = self._attributes()
        if len(operands) > 1:
            ends = [[(node, "") for node in each.members] if isinstance(each, Subgraph) else each for each in operands]
            for k in range(1, len(ends)):
                self._join(ends[k - 1], ends[k], attributes)
        elif isinstance(operands[0], Subgraph):
            operands[0].attributes.update(attributes)  # Graphviz does not hand these to the members
        else:
            for node, _ in operands[0]:
                self.graph.nodes[node].attributes.update(attributes)
                self.graph.nodes[node].passed_by.update(key for key, value in scope.node_defaults.items() if value)

    def _operand(self, name: str | None) -> Subgraph | list[tuple[str, str]]:
        """A subgraph, or nodes with their ports, of which the first is already named."""
        if name is None:
            return self._subgraph()
        nodes = [self._node(name)]
        while self._tokens.take(","):
            nodes.append(self._node(self._tokens.identifier()))
        return nodes

    def _node(self, name: str) -> tuple[str, str]:
        name = str(name)
        if name not in self.graph.nodes:
            self.graph.nodes[name] = DotNode({}, dict(self._open[-1].node_defaults))
        for scope in self._open:
            scope.members[name] = None
        port: list[str] = []
        while len(port) < 2 and self._tokens.take(":"):
            port.append(self._tokens.identifier())
        return name, ":".join(port)

    def _subgraph(self) -> Subgraph:
        tokens, parent = self._tokens, self._open[-1]
        name = tokens.identifier() if tokens.take("subgraph") and tokens.next.kind == "id" else ""
        if not name or name not in parent.children:
            parent.children[name] = Subgraph(name, parent.node_defaults.new_child(), parent.edge_defaults.new_child())
            self.graph.subgraphs.append(parent.children[name])
        self._open.append(parent.children[name])
        self._statements()
        return self._open.pop()

    def _attributes(self) -> dict[str, str]:
        tokens, attributes = self._tokens, {}
        while tokens.take("["):
            while not tokens.take("]"):
                name = tokens.identifier()
                tokens.expect("=")
                attributes[name] = tokens.identifier()
                tokens.take(",", ";")
        return attributes

    def _join(self, tails: list[tuple[str, str]], heads: list[tuple[str, str]], given: Mapping[str, str]) -> None:
        """An edge that is named again, in a strict graph or by its key, only gains attributes."""
        edges, defaults = self.graph.edges, dict(self._open[-1].edge_defaults)
        check(len(edges) + len(tails) * len(heads), _MOST_EDGES, "edges", "model each subsystem apart")
        for tail, tailport in tails:
            for head, headport in heads:
                key = (tail, head, "" if self.graph.strict else given.get("key", len(edges)))
                ports = {end: port for end, port in (("tailport", tailport), ("headport", headport)) if port}
                edges.setdefault(key, DotEdge(tail, head, dict(defaults))).attributes.update({**ports, **given})
