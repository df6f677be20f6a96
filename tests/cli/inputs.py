"""One small, illustrative input of every kind that the commands read."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl


@dataclass(frozen=True)
class Input:
    """``names`` are two elements, states or checks of it; ``context`` is options that every run of it has."""

    file: str
    names: tuple[str, str]
    kind: str
    context: dict[str, str] = field(default_factory=dict)


STRUCTURE = """time_unit = "h"
mission_time = 100
[parameters]
lam = 0.002
[elements]
a = { failure_rate = "lam", feeds = ["b", "c"], check_cost = 3 }
b = { mtbf = 300, feeds = ["d"], check_cost = 2 }
c = { mtbf = 700, feeds = ["d"] }
d = { mtbf = 900, needs = 1, check_cost = 5 }
"""
PROCESS = """kind = "ctmc"
time_unit = "h"
up = ["a", "b"]
transitions = [
  { from = "a", to = "b", rate = "lam" },
  { from = "b", to = "c", rate = 0.25 },
  { from = "c", to = "a", rate = 1.5 },
]
[parameters]
lam = 0.5
"""
TEXTS = {
    "structure.toml": STRUCTURE,
    "fixed.toml": '[elements]\na = { reliability = 0.9, feeds = ["b", "c"] }\nb.reliability = 0.8\nc.reliability = 0.7',
    "process.toml": PROCESS,
    "edges.csv": "from,to\na,b\na,c\nc,d\n",
    "cables.csv": "from,to,mtbf\na,d,500\nd,c,300\nc,b,700\nb,d,900\n",
    "blocks.csv": "from,to\na,b\na,c\nb,d\nc,d\n",
    "adjacency.csv": "from/to,a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\n",
    "rates.csv": "from,to,rate\na,b,0.5\nb,c,0.25\nc,a,1.5\n",
    "matrix.csv": "from/to,a,b,c\na,-0.5,0.5,0\nb,0,-0.25,0.25\nc,1.5,0,-1.5\n",
    "graph.dot": "digraph { a [mtbf=500]; b [mtbf=300]; c [mtbf=700]; a -> b; a -> c }",
    "graph.graphml": (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed"><node id="a"/>'
        '<node id="b"/><node id="c"/><edge source="a" target="b"/><edge source="a" target="c"/></graph></graphml>'
    ),
    "circuit.bench": "INPUT(a)\nOUTPUT(b)\nOUTPUT(c)\nb = NOT(a)\nc = NOT(a)\n",
    "chain.tra": "3 3\n0 1 0.5\n1 2 0.25\n2 0 1.5\n",
    "chain.lab": '0="init" 1="up"\n0: 0 1\n1: 1\n',
    "chain.drn": (
        "@type: CTMC\n@parameters\n\n@reward_models\n\n@nr_states\n3\n@model\n"
        "state 0 !0.5 init up\n\taction 0\n\t\t1 : 0.5\nstate 1 !0.25 up\n\taction 0\n\t\t2 : 0.25\n"
        "state 2 !1.5\n\taction 0\n\t\t0 : 1.5\n"
    ),
    "tests.csv": "fault,a,b,c,prior\nf1,1,0,0,0.01\nf2,1,1,0,0.02\nf3,1,1,1,0.05\ncost,3,2,1,\n",
    "worksheet.csv": (
        "item,failure mode,share,failure rate (1/h),feeds,affects,detected by,replace cost,assembly,operating time\n"
        "a,open,0.4,0.002,b; c,,lamp,9,x,100\n,weak,0.6,,,b,,,,\nb,(any),,0.003,,,lamp,2,x,\nc,(any),,0.001,,,,4,y,\n"
    ),
    "summary.csv": "from,to,count,mean\na,b,40,2.5\nb,a,25,0.5\nb,c,15,0.75\nc,a,15,1.5\n",
}
MODELS = {
    "structure": Input("structure.toml", ("b", "c"), "structure"),
    "structure at p": Input("structure.toml", ("b", "c"), "structure", {"--p": "0.9"}),
    "fixed reliabilities": Input("fixed.toml", ("b", "c"), "structure"),
    "process": Input("process.toml", ("b", "c"), "ctmc"),
    "catalog": Input("g2", ("2", "3"), "structure"),
    "edge list": Input("edges.csv", ("b", "c"), "structure"),
    "edge list at p": Input("edges.csv", ("b", "c"), "structure", {"--p": "0.9"}),
    "network": Input("cables.csv", ("b", "c"), "network", {"--kind": "network", "--source": "a"}),
    "blocks": Input("blocks.csv", ("b", "c"), "blocks", {"--kind": "blocks"}),
    "adjacency matrix": Input("adjacency.csv", ("b", "c"), "structure"),
    "list of rates": Input("rates.csv", ("b", "c"), "ctmc"),
    "matrix of rates": Input("matrix.csv", ("b", "c"), "ctmc"),
    "workbook": Input("parts.xlsx", ("b", "c"), "structure"),
    "worksheet": Input("worksheet.csv", ("b", "c"), "structure"),
    "DOT": Input("graph.dot", ("b", "c"), "structure"),
    "GraphML": Input("graph.graphml", ("b", "c"), "structure"),
    "bench": Input("circuit.bench", ("b", "c"), "structure"),
    "PRISM": Input("chain.tra", ("1", "2"), "ctmc"),
    "DRN": Input("chain.drn", ("1", "2"), "ctmc"),
    "D-matrix": Input("tests.csv", ("b", "c"), "d-matrix"),
}
LOGS = {
    "stays": Input("stays.csv", ("b", "c"), "log"),
    "durations": Input("durations.csv", ("b", "c"), "log"),
    "events": Input("events.csv", ("b", "c"), "log"),
    "outages": Input("outages.csv", ("down", "up"), "log"),
    "lives": Input("lives.csv", ("down", "up"), "log"),
    "failures": Input("failures.csv", ("down", "up"), "log"),
    "inspections": Input("visits.csv", ("b", "c"), "log", {"--panel": None}),
    "summary": Input("summary.csv", ("b", "c"), "log"),
}


def write_all(folder: Path) -> None:
    for name, text in (TEXTS | _logs()).items():
        (folder / name).write_text(text, encoding="utf-8")
    book = openpyxl.Workbook()
    for row in (("element", "feeds", "mtbf"), ("a", "b, c", 500.5), ("b", None, 300), ("c", None, 700)):
        book.active.append(row)
    book.save(folder / "parts.xlsx")


def _logs() -> dict[str, str]:
    """Two units that go round three states, in each shape of log. The stays have a gap."""
    random, rows = np.random.default_rng(1), []
    for unit in ("u1", "u2"):
        ends = np.cumsum(random.exponential(8, 45).round(2) + 0.25).round(2).tolist()
        rows += [(unit, "abc"[k % 3], *span) for k, span in enumerate(zip([0.0, *ends], ends, strict=False))]

    def stamp(hours: float) -> str:
        return f"{datetime(2025, 3, 20) + timedelta(hours=hours):%Y-%m-%d %H:%M}"

    tables = {
        "stays.csv": ["unit,state,start,end", *(f"{u},{s},{a},{b}" for u, s, a, b in rows[:7] + rows[8:])],
        "durations.csv": ["unit,state,duration", *(f"{u},{s},{b - a:.2f}" for u, s, a, b in rows)],
        "events.csv": ["unit,time,state", *(f"{u},{stamp(a)},{s}" for u, s, a, _ in rows)],
        "lives.csv": ["hours,status", *(f"{b - a:.2f},{'FFS'['abc'.index(s)]}" for _, s, a, b in rows)],
        "failures.csv": ["unit,failure time", *(f"{u},{a}" for u, s, a, _ in rows if s == "c")],
        "visits.csv": [
            "unit,time,state",
            *(f"{u},{t},{s}" for u, s, a, b in rows for t in range(0, 400, 4) if a <= t < b),
        ],
        "outages.csv": ["unit,start,end", *(f"{u},{stamp(a)},{stamp(b)}" for u, s, a, b in rows if s == "c")],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in tables.items()}
