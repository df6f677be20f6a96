"""Tables as engineers keep them: each is right at once, or by the choices offered. All figures are illustrative."""

import itertools
import math
import random
from dataclasses import replace
from typing import NamedTuple

import pytest

import structrel
from structrel import StructrelError
from structrel.core.errors import collect_notes
from structrel.core.units import SECONDS, unit_of
from structrel.formats.option_words import with_words
from structrel.formats.options import ReadOptions
from structrel.formats.questions import OpenQuestions
from structrel.formats.tables.classify import propose
from structrel.formats.tables.models.reading import build_model
from structrel.formats.tables.opening import open_table

YEAR = 8760


class Case(NamedTuple):
    """``answer`` is the value of the ``figure``, worked out by hand. It takes at most ``questions`` to get there."""

    text: str
    figure: str
    answer: object
    questions: int = 0
    options: tuple[str, ...] = ()


def up(mtbf, mttr):
    return mtbf / (mtbf + mttr)


def series(*pairs):
    return math.prod(up(*pair) for pair in pairs)


def either(*chances):
    return 1 - math.prod(1 - chance for chance in chances)


def ring(a, b, c):
    """The probability that three nodes in a ring are all joined."""
    return a * b + b * c + a * c - 2 * a * b * c


NETWORK = ("--kind", "network")
TABLES = {
    "a bill of materials": Case(
        """Item,Part Number,Description,Qty,Unit price ($),Supplier,FIT
1,LM-317,Regulator,2,0.40,Acme,12
2,GR-104,Capacitor,30,0.02,Bolt,0.5
3,RC-603,Resistor,45,0.01,Acme,0.2
4,HD-10,Header,1,1,Cord,6""",
        "mttf",
        1e9 / 54,
    ),
    "required of those installed": Case(
        "Unit,Installed,Required,MTBF (h),MTTR (h)\nblower,2,1,900,30\ndrive,1,1,7000,12",
        "availability",
        either(up(900, 30), up(900, 30)) * up(7000, 12),
        2,
    ),
    "parents by name": Case(
        "Item,Parent,Qty,FIT\nFrame,,2,\nLamp,Panel,5,3\nPanel,Frame,3,\nFuse,Frame,1,7", "mttf", 1e9 / 104, 1
    ),
    "parents by number, with totals": Case(
        "ID,Name,Parent ID,Qty,FIT\n1,Frame,,1,52\n2,Panel,1,3,15\n3,Fuse,1,1,7\n4,Lamp,2,5,3", "mttf", 1e9 / 52, 1
    ),
    "assemblies that have rows": Case(
        "Part,Assembly,Qty,FIT\nPanel,Frame,3,\nLamp,Panel,5,3\nFuse,Frame,1,7", "mttf", 1e9 / 52, 1
    ),
    "redundant groups": Case(
        "Component,Group,Qty,MTBF (h),MTTR (h)\ndrive,,1,7000,12\nleft,air,2,900,30\nright,air,2,900,30",
        "availability",
        either(up(900, 30) ** 2, up(900, 30) ** 2) * up(7000, 12),
        1,
    ),
    "two of a group": Case(
        "Component,Group,Required,Reliability\na,vote,2,0.9\nb,vote,2,0.9\nc,vote,2,0.9\nd,logic,1,0.99",
        "reliability",
        ring(0.9, 0.9, 0.9) * 0.99,
        2,
    ),
    "a reliability beside the rate": Case("Part,MTBF (h),Reliability\nhoist,1000,0.9\nlamp,4000,0.97", "mttf", 800, 1),
    "relations in several words": Case(
        "From,Relation,To\napp,runs on,host\nhost,uplink,switch", "edges", {"host>app", "switch>host"}, 1
    ),
    "groups that only sort": Case("Part,Group,FIT\nR1,passive,2\nC1,passive,7\nU1,active,30", "mttf", 1e9 / 39),
    "a duty cycle": Case("Part,Qty,FPMH,Duty cycle\nhoist,2,30,0.1\nlamp,1,8,1\nhorn,1,50,0", "mttf", 1e6 / 14, 1),
    "a duty in percent": Case("Part,MTBF (h),Duty\nhoist,1000,20\nlamp,4000,100", "mttf", 1 / 4.5e-4, 1),
    "a worksheet in percent": Case(
        "Item,Failure mode,reliability %\nhoist,jams,97\nlamp,dark,90", "reliability", 0.97 * 0.9
    ),
    "harmless columns": Case(
        """No.,Component,Part number,Price,Year,Weight (kg),Supplier,Criticality,MTBF (h)
1,Fan,4711,12,2019,2,Acme,2,40000
2,Pump,4712,8,2020,9,Bolt,1,10000
3,Valve,4720,3,2020,1,Acme,3,40000""",
        "mttf",
        1 / 1.5e-4,
    ),
    "slips in the headers": Case(
        "Componnet,Quantitty,Rate failure (1/h),Failure date\nfan,3,1e-5,2025-03-01\npump,1,2e-5,2025-04-02",
        "mttf",
        2e4,
    ),
    "a parts count prediction": Case(
        """Parts count prediction
Environment: ground benign
Part type,Ref Des,Qty,πQ,Failure rate (FPMH),Total failure rate (FPMH)
Resistor,R1-R10,10,3,0.002,0.02
Capacitor,C1-C4,4,3,0.01,0.04
Microcircuit,U1,1,2,0.14,0.14
Total,,15,,,0.2""",
        "mttf",
        5e6,
    ),
    "a part stress prediction": Case(
        "Ref Des,λb,πT,πQ,πE,λp (FPMH)\nQ1,0.01,2,5,1,0.1\nD1,0.004,2.5,5,1,0.05\nU1,0.05,1,1,1,0.05", "mttf", 5e6, 1
    ),
    "rates for one piece and for all": Case(
        "Part,Qty,Unit FIT,Total FIT\nrelay,4,10,40\nlamp,2,25,50\nfuse,1,10,10", "mttf", 1e7, 2
    ),
    "a rate that is a total already": Case(
        "Part,Qty,Base rate (FIT),Failure rate (FIT)\nrelay,4,10,40\nlamp,2,25,50\nfuse,1,10,10", "mttf", 1e7, 1
    ),
    "an indented bill of materials": Case(
        "Level,Name,Qty,FIT\n0,Rack,1,\n1,Card,3,\n2,Chip,2,5\n2,Capacitor,10,1\n1,Supply,1,40", "mttf", 1e7, 1
    ),
    "an outline with its totals": Case(
        "Item no.,Part,Qty,FIT\n1,Card,3,20\n1.1,Chip,2,5\n1.2,Capacitor,10,1\n2,Supply,1,40", "mttf", 1e7, 2
    ),
    "Weibull parameters": Case(
        "Component,Beta,Eta (h)\nbearing,2,3000\nseal,2,4000", "mttf", 2400 * math.gamma(1.5), 2
    ),
    "a German D-matrix": Case("Fehler,T1,T2,Häufigkeit\nleck,1,0,0.1\nzu,1,1,0.2", "priors", [0.1, 0.2], 1),
    "parts that are not fitted": Case(
        "Designator,Value,Assembly option,FIT\nR1,10k,,2\nR2,0R,DNP,2\nC1,100n,,3\nU1,MCU,,45", "mttf", 2e7, 1
    ),
    "a German parts list": Case(
        "Pos.;Benennung;Anzahl;Ausfallrate [FIT];Preis\n"
        "10;Relais;4;12,5;3,20\n20;Lüfter;2;100;14,00\n30;Netzteil;1;250;80",
        "mttf",
        2e6,
    ),
    "a German plant": Case(
        """Werk Süd - Druckluft;;;
Stand: März;;;
;;;
Aggregat;beliefert;Standzeit;Stillstand
Trafo;Verdichter;20;12
Verdichter;Trockner;2;36
Trockner;;4;8""",
        "availability",
        series((20 * YEAR, 12), (2 * YEAR, 36), (4 * YEAR, 8)),
        3,
    ),
    "a French list": Case(
        """Repère;Désignation;Qté;Taux de défaillance (1/h);Durée de réparation (h)
P-01;Pompe;2;2,0E-05;10
V-01;Vanne;3;1,0E-05;4
M-01;Moteur;1;4,0E-05;24""",
        "availability",
        up(5e4, 10) ** 2 * up(1e5, 4) ** 3 * up(2.5e4, 24),
        1,
    ),
    "a Spanish list with links": Case(
        """Equipo,Depende de,Tasa de fallos (1/año),Tiempo de reparación (horas)
Red,,0.5,2
Bomba,Red,0.25,48
Filtro,Bomba,2,3""",
        "availability",
        series((2 * YEAR, 2), (4 * YEAR, 48), (YEAR / 2, 3)),
        3,
    ),
    "a Polish list": Case(
        "Lp.;Nazwa;Ilość;Intensywność uszkodzeń [1/h];Cena\n"
        "1;Pompa;2;0,0001;900\n2;Zawór;5;0,00002;40\n3;Silnik;1;0,0002;700",
        "mttf",
        2000,
    ),
    "a Chinese list": Case("序号,名称,数量,失效率(FIT)\n1,电阻,20,0.5\n2,电容,10,2\n3,芯片,1,70", "mttf", 1e7),
    "a list in no known words": Case(
        "Laite,Kpl,Vikaväli,Korjaus\nPumppu,2,20000,24\nVenttiili,3,90000,6\nAnturi,1,50000,12",
        "availability",
        up(2e4, 24) ** 2 * up(9e4, 6) ** 3 * up(5e4, 12),
        4,
    ),
    "a list with no header": Case("pump,20000\nvalve,80000\nmotor,80000", "mttf", 1 / 7.5e-5, 2),
    "an export of a block diagram": Case(
        """Block ID,Block name,Reliability,Next blocks
1,Intake,0.99,"2, 3"
2,Pump A,0.9,4
3,Pump B,0.8,4
4,Outlet,0.95,""",
        "reliability",
        0.99 * 0.98 * 0.95,
        1,
        ("--kind", "blocks"),
    ),
    "blocks with voting": Case(
        """Block,Qty,Configuration,MTBF (h),MTTR (h)
Sensor,3,2oo3,1000,50
Logic,1,1oo1,9000,10
Valve,2,1oo2,500,40""",
        "availability",
        ring(*[up(1000, 50)] * 3) * up(9000, 10) * either(*[up(500, 40)] * 2),
        1,
    ),
    "installed and required": Case(
        "Equipment,Qty,Required,Reliability\nChiller,3,2,0.9\nPump,2,1,0.8\nPanel,1,1,0.99",
        "reliability",
        ring(0.9, 0.9, 0.9) * 0.96 * 0.99,
        1,
    ),
    "a data centre": Case(
        "System,Units installed,Redundancy,Availability (%)\n"
        "UPS,3,N+1,99\nGenerator,2,2x100%,95\nSwitchboard,1,none,99.9",
        "reliability",
        ring(0.99, 0.99, 0.99) * either(0.95, 0.95) * 0.999,
        4,
    ),
    "duty and standby": Case("Equipment,Sparing,MTBF (h)\nPump,duty/standby,1000", "mttf", 2000, 1),
    "generating units": Case(
        """GEN UID,Bus ID,Unit Type,PMax MW,Min Up Time Hr,Ramp Rate MW/Min,FOR,MTTF Hr,MTTR Hr,Fuel Price $/MMBTU
1_CT_1,1,CT,20,1,3,0.1,450,50,10.3
1_ST_3,1,STEAM,76,8,2,0.02,1960,40,2.1
7_CC_1,7,CC,355,8,4,0.03,970,30,3.9""",
        "availability",
        0.9 * 0.98 * 0.97,
    ),
    "branches of a grid": Case(
        """UID,From Bus,To Bus,R,X,Cont Rating,Perm OutRate,Duration,Tran OutRate,Length
L1,11,12,0.004,0.02,150,0.3,14,0,4
L2,12,13,0.05,0.2,150,0.6,9,2.5,50
L3,13,11,0.03,0.1,150,0.4,700,1.1,25""",
        "unavailability",
        1 - ring(up(YEAR / 0.3, 14), up(YEAR / 0.6, 9), up(YEAR / 0.4, 700)),
        2,
        NETWORK,
    ),
    "feeders with rates per length": Case(
        "Section,From,To,Length (m),Failure rate (f/yr.km),Repair time (h)\nS1,A,B,600,0.05,5\nS2,B,C,2500,0.04,30",
        "unavailability",
        1 - series((YEAR / 0.03, 5), (YEAR / 0.1, 30)),
        1,
        NETWORK,
    ),
    "double circuits": Case(
        "From,To,Circuits,Reliability\nA,B,2,0.9\nB,C,1,0.95", "reliability", 0.99 * 0.95, 1, NETWORK
    ),
    "links with no kind given": Case(
        "from,to,reliability\na,b,0.9\nb,c,0.8\nc,a,0.7", "reliability", ring(0.9, 0.8, 0.7), 1
    ),
    "a German network": Case(
        "Leitung;Von;Nach;Verfügbarkeit\nK1;Nord;Ost;0,9\nK2;Ost;Süd;0,8\nK3;Süd;Nord;0,7",
        "reliability",
        ring(0.9, 0.8, 0.7),
        2,
    ),
    "a sheet of generic data": Case(
        """Equipment,Population,Failure rate (per 1e6 h),,,Active repair time (h)
,,Lower,Mean,Upper,
Compressor,12,20,160,400,18
Pump,85,5,40,120,25""",
        "availability",
        series((1e6 / 160, 18), (1e6 / 40, 25)),
        3,
    ),
    "units in a column": Case("Item,Basis,MTBF\nFan,years,2\nPump,months,24\nValve,days,365", "mttf", YEAR / 2, 1),
    "relations in a CMDB": Case(
        "Parent,Type,Child\nshop,Depends on::Used by,db\ndb,Runs on::Runs,host\nups,Powers::Powered by,host",
        "edges",
        {"db>shop", "host>db", "ups>host"},
        1,
    ),
    "services and what they call": Case(
        'Service,Owner,Talks to,SLA (%)\nweb,Ann,"api, cdn",99.9\napi,Bo,db,99.5\ndb,Bo,,99\ncdn,Cy,,99.99',
        "reliability",
        0.999 * 0.995 * 0.99 * 0.9999,
        2,
    ),
    "two columns under a header": Case("Caller,Callee\nweb,api\napi,db", "edges", {"api>web", "db>api"}, 1),
    "inputs in several columns": Case(
        "Element,Input 1,Input 2,MTBF\na,,,10\nb,,,20\nc,a,b,30", "edges", {"a>c", "b>c"}, 1
    ),
    "a chain in French": Case(
        "État initial;État final;Taux\nmarche;panne;0,01\npanne;marche;0,5",
        "rates",
        {("marche", "panne"): 0.01, ("panne", "marche"): 0.5},
        1,
    ),
    "a chain with unnamed rates": Case(
        "from,to,q\nup,down,0.01\ndown,up,0.5", "rates", {("up", "down"): 0.01, ("down", "up"): 0.5}, 1
    ),
    "a matrix under a title": Case(
        "Übergangsraten\n\nZustand;auf;ab\nauf;-0,01;0,01\nab;0,5;-0,5",
        "rates",
        {("auf", "ab"): 0.01, ("ab", "auf"): 0.5},
    ),
    "faults and checks": Case("fault,t1,t2,prior (%)\nleak,1,0,5\nclog,1,1,2\ncost,1,3,", "priors", [0.05, 0.02]),
    "edges with no header": Case("a,b\nb,c", "edges", {"a>b", "b>c"}),
}


def figure(model, name):
    if name == "edges":
        return {f"{element.name}>{fed}" for element in model.elements for fed in element.feeds}
    if name == "rates":
        return {(each.source, each.target): each.rate for each in model.transitions}
    if name == "priors":
        return model.priors.tolist()
    result = structrel.solve(model, [1])
    if name == "mttf":
        return result.mttf * SECONDS[unit_of(model.time_unit or "h")] / 3600
    return result.reliability[0] if name == "reliability" else getattr(result, f"limit_{name}")


def is_right(model, case):
    try:
        with collect_notes():
            found = figure(model, case.figure)
    except (StructrelError, AttributeError, TypeError):  # a model of another kind, or with other data
        return False
    return found == (case.answer if case.figure == "edges" else pytest.approx(case.answer, rel=1e-7))


def read(path, options, wanted=None):
    with collect_notes():
        sheet = open_table(path, options, wanted)
        proposal = propose(sheet, wanted)
        if proposal.questions:
            raise OpenQuestions(questions=proposal.questions)
        return proposal, build_model(sheet, proposal, "table")


def readings(path, options, left, wanted=None):
    """Each reading to which answers to so many questions lead, with its model."""
    try:
        yield read(path, options, wanted)
    except OpenQuestions as asked:
        for choice in asked.questions[0].choices[:8] if left else ():
            yield from readings(path, with_words(options, choice.options), left - 1, wanted)
    except StructrelError:
        return


@pytest.mark.parametrize("wanted", ["model", None])
@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_right_at_once_or_by_choices(file, name, wanted):
    case = TABLES[name]
    path, options = file("table.csv", case.text), with_words(ReadOptions(), case.options)
    if case.questions:
        with pytest.raises(OpenQuestions):
            read(path, options, wanted)
    assert any(is_right(model, case) for _, model in readings(path, options, case.questions, wanted))


def told_everything(proposal):
    header, options = proposal.header, proposal.header.sheet.options
    told = replace(
        options.told,
        columns={role: tuple(map(header.name, columns)) for role, columns in proposal.roles.items()},
        ignored=tuple(map(header.name, {*header.ignored, *([] if proposal.matrix else proposal.unused)})),
        units={header.name(column): unit for column, unit in proposal.units.items()},
        header_row=header.row.number,
    )
    return replace(options, kind=proposal.kind, told=told)


def content(model):
    if model.kind == "d-matrix":
        return model.faults, model.checks, repr(model.priors)
    return model.kind, model.time_unit, model.elements if model.kind == "structure" else model.transitions


@pytest.mark.parametrize("name", TABLES)
def test_a_reading_that_is_told_comes_out_the_same(file, name):
    case = TABLES[name]
    path = file("table.csv", case.text)
    found = list(itertools.islice(readings(path, with_words(ReadOptions(), case.options), 4, "model"), 20))
    for proposal, model in random.Random(name).sample(found, min(len(found), 5)):
        again, same = read(path, told_everything(proposal))
        assert (again.kind, again.roles, again.units) == (proposal.kind, proposal.roles, proposal.units)
        assert content(same) == content(model)
    assert found


@pytest.mark.parametrize(
    "text",
    [
        "Raum;Fläche;Höhe\nA;12,5;2,4\nB;30;3,1\nC;8;2,4",
        "x,y\n1.5,2.5\n3.5,4.5",
        "pump,Acme\nvalve,Bolt\nmotor,Cord",
        "a,b,0.1\nb,c,0.2\nc,a,0.3\nc,d,0.4",
    ],
)
def test_an_unknown_table_is_no_matrix_and_no_list_of_edges(file, text):
    proposal = propose(open_table(file("table.csv", text), ReadOptions(), "model"), "model")
    assert proposal.kind is None and proposal.questions


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("part,mtbf,x\na,5,1", {"columns": {"colour": "x"}}, "unknown role 'colour'"),
        ("from,to,x\na,b,5", {"columns": {"mtbf": "x"}}, "list of edges, which has no role 'mtbf'"),
        ("part,mtbf,x\na,5,1", {"units": {"x": "h"}}, "--unit names the column 'x'"),
        ("part,mtbf\na,5", {"units": {"mtbf": "3 blind mice"}}, "not understood"),
        ("part,mtbf\na,5", {"values": {"failed": "a"}}, "--value failed has no use"),
        ("part,mtbf\na,5", {"values": {"missing": "tbd"}}, "unknown mark 'tbd'"),
        ("part,mtbf,x\na,5,0.1", {"columns": {"beta": "x"}}, "without a column common_cause"),
        ("part,mtbf,x\na,5,2", {"columns": {"mttr": "x"}, "ignore": ["x"]}, "keep one"),
        ("part,qty,mtbf,x\na,4,5,2oo3", {"columns": {"redundancy": "x"}}, "row 2: .* quantity of 4"),
        ("part,x,mtbf\na,b,5\nb,a,7", {"columns": {"parent": "x"}}, "assembly within itself"),
        ("part,x,mtbf\na,c,5\nb,c,7", {"columns": {"parent": "x"}}, "no parent is the name of a row"),
        ("part,feeds,x,mtbf\na,b,g,5\nb,,g,7", {"columns": {"group": "x"}}, "leave out --column group"),
        ("part,x,mtbf\na,40,5", {"columns": {"duty": "x"}}, "row 2: the share of the time"),
        ("part,x,reliability\na,0.5,0.9", {"columns": {"duty": "x"}}, "a duty scales only"),
        ("part,feeds,qty,mtbf\na,b,0,5\nb,,1,5", {}, "row 2: the quantity is 0"),
    ],
)
def test_what_cannot_take_effect_is_refused(file, text, options, message):
    with collect_notes(), pytest.raises(StructrelError, match=message):
        structrel.load(file("table.csv", text), **options)


def test_what_is_told_overrules_the_table(file):
    path = file("table.csv", "part,failure rate,mttr (h),mtbf\n,,,h\na,9,30,2\nb,9,tbd,4")
    units = {"mtbf": "years", "mttr": "min"}
    with collect_notes():
        model = structrel.load(path, ignore=["failure rate"], units=units, values={"missing": "TBD"})
    assert [(element.mtbf, element.mttr) for element in model.elements] == [(2 * YEAR, 0.5), (4 * YEAR, None)]


@pytest.mark.parametrize("kind", [None, "blocks"])
@pytest.mark.parametrize("seed", range(6))
def test_quantities_beside_feeds_are_pieces_in_series(file, seed, kind):
    """Against the sum over all states, in which a row works while all its pieces do."""
    rng = random.Random(seed)
    feeds = {"a": "b;c;d", "b": "e", "c": "e", "d": "e", "e": ""}
    rows = {name: (rng.randint(1, 4), rng.randint(20, 90), rng.randint(1, 9)) for name in feeds}
    needs = rng.randint(1, 3)
    lines = [f"{name},{feeds[name]},{needs if name == 'e' else ''},{q},{f},{r}" for name, (q, f, r) in rows.items()]
    path = file("table.csv", "\n".join(["element,feeds,needs,qty,mtbf,mttr", *lines]))
    with collect_notes():
        model = structrel.load(path, kind=kind, sources=["a"] if kind else [], up=["e"])
    works = [up(mtbf, mttr) ** count for count, mtbf, mttr in rows.values()]
    states = (state for state in itertools.product((0, 1), repeat=5) if state[0] and state[4])
    chances = ([p if on else 1 - p for p, on in zip(works, s, strict=True)] for s in states if sum(s[1:4]) >= needs)
    assert structrel.solve(model).limit_availability == pytest.approx(sum(map(math.prod, chances)))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("element,links,qty,reliability\ns,a;b,2,0.99\na,t,3,0.9\nb,t,2,0.8\nt,,2,0.95", {}),
        ("from,to,qty,reliability\ns,t,3,0.9\ns,t,2,0.8\ns,,2,0.99\nt,,2,0.95", {"quantity": "qty"}),
    ],
)
def test_quantities_count_in_a_network(file, text, columns):
    with collect_notes():
        model = structrel.load(file("table.csv", text), kind="network", sources="s", up="t", columns=columns)
    assert figure(model, "reliability") == pytest.approx(0.99**2 * either(0.9**3, 0.8**2) * 0.95**2)


def test_every_linked_piece_shares_its_common_cause(file):
    text = "element,feeds,qty,failure rate,ccf,beta\nfan,box,3,0.01,dust,0.1\nbox,,400,0.00001,,"
    with collect_notes():
        model = structrel.load(file("table.csv", text))
    assert structrel.solve(model).mttf == pytest.approx(1 / (3 * 0.009 + 0.001 + 0.004))
