"""The roles of the columns of structures, networks and chains.

Their tables are lists of "elements", of "edges" that hold no data, of "links" that can fail, and of a chain's
"transitions". An "fmea" worksheet shares the roles that hold an element's links and data.
"""

import re
from collections.abc import Collection

from structrel.core.units import PURE, RATE, TIME
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.heads import head_key
from structrel.formats.tables.roles.role import Role, words_of

FLAGS = dict.fromkeys(("true", "yes", "y", "1", "x", "✓"), True) | dict.fromkeys(("false", "no", "n", "0"), False)
LINKS = ("feeds", "depends_on", "links")
FAILURES = ("failure_rate", "mtbf", "reliability", "unreliability", "life", "scale")
REPAIRS = ("mttr", "repair_rate")
_LISTS = ("elements", "links")
_LINKED = ("elements", "fmea")
_WITH_DATA = ("elements", "links", "fmea")


def _amounts(contents: Contents) -> bool:
    return contents.are_amounts


def _counts(contents: Contents) -> bool:
    return contents.are_counts


def _shares(contents: Contents) -> bool:
    return contents.are_amounts and all(0 <= number <= 100 for number in contents.numbers)


def _flags(contents: Contents) -> bool:
    return not contents.is_empty and all(cell.lower() in FLAGS for cell in contents.distinct)


def _distributions(contents: Contents) -> bool:
    return contents.mostly(re.compile(r"\(.*=").search)


def _names(contents: Contents) -> bool:
    return contents.are_text or contents.are_counts


def _each(things: str, *forms: str) -> str:
    """
    >>> _each("bus node", "from{}", "{}1")
    'frombus fromnode bus1 node1'
    """
    return " ".join(form.format(thing) for form in forms for thing in things.split())


_PARTS = "element component part item equipment block device asset module node service lru subsystem assembly"
_CABLES = "link cable line branch edge pipe circuit section segment block element component"
_PLACES = "node bus site end endpoint station vertex city town junction terminal"
_NAME_WORDS = "name nom nombre nazwa bezeichnung benennung bauteil komponente composant équipement repère componente "
_NAME_WORDS += "equipo elemento element component equipment item ci application 名称 元器件 设备 部件"
_FROM = "from source src fromstate fromnode upstream parent tail element fromelement fromcomponent fromblock "
_FROM += "predecessor supplier"
_TO = "to target dst dest destination tostate tonode downstream child head feeds toelement tocomponent toblock "
_TO += "successor consumer"
_FROM_WORDS = "from source start initial sending von de desde origen origine départ od 起点"
_TO_WORDS = "to target end final receiving nach bis vers à hasta destino arrivée do 终点"

# Other headers of links may mean something else, and count only beside a header that names elements.
ONLY_OF_LINKS = "feeds feedsinto feedsto outputto fedby fedfrom dependson dependencies suppliedby poweredby inputfrom "
ONLY_OF_LINKS += "inputsfrom"

# Words in the headers of numbers that do not bear on reliability, so that nothing is asked about them.
_HARMLESS = """id no nr lp pos position item ref index row seq level page sheet rev revision version code serial pn sku
    price cost usd eur preis kosten prix coût precio coste costo cena koszt weight mass gewicht poids peso masa waga
    size value voltage volt kv current power watt kw mw mvar mva temp temperature pressure flow capacity rating load
    ramp heat data bit baud speed distance pin port year built age warranty lead stock severity criticality priority
    tier class category rank sil zone floor area slot rack phase factor
    operating mission duty population pi stress cpu core ram gb bus gen"""
_HARMLESS_SIGNS = re.compile(r"^#$|[$€£¥°π]|^(?:n[°º]|l\.?p)\.?$|序号|编号|价|重量|(?:part|item|drawing).?num")
_TELLING = re.compile(  # whatever other words stand beside these
    r"(?i)mt[bt][fr]|λ|lambda|\b(?:fit|fpmh|qty|quantity)\b|(?:failure|outage).?rate|repair.?time"
    r"|\b(?:no|nr|number)\.? (?:of|req|used|inst)"
)

_STRUCTURE = (
    Role(
        "element",
        ("elements",),
        "the names of the elements",
        f"{_each(_PARTS, '{}', '{}s', '{}name')} name bauteil komponente tag refdes referencedesignator designator "
        f"{_each(_PARTS, '{}id', '{}tag', '{}no', '{}number')} id unit machine system ref uid",
        words=_NAME_WORDS,
        fits=_names,
    ),
    Role(
        "element",
        ("links",),
        "the names of the links",
        f"{_each(_CABLES, '{}', '{}name')} name tag {_each(_CABLES, '{}id', '{}no', '{}number')} id uid ref label",
        fits=_names,
    ),
    Role("from", ("edges", "transitions"), "where each row leads from", _FROM, words=_FROM_WORDS, fits=_names),
    Role("to", ("edges", "transitions"), "where each row leads to", _TO, words=_TO_WORDS, fits=_names),
    Role(
        "from",
        ("links",),
        "one end of each link",
        f"from {_each(_PLACES, 'from{}', '{}from', '{}1', '{}a', 'start{}', 'source{}')} source src origin start tail "
        "aend fbus u",
        words=_FROM_WORDS,
        fits=_names,
    ),
    Role(
        "to",
        ("links",),
        "the other end of each link",
        f"to {_each(_PLACES, 'to{}', '{}to', '{}2', '{}b', '{}z', 'end{}', 'target{}')} target dst dest destination "
        "end head bend zend tbus v",
        words=_TO_WORDS,
        fits=_names,
    ),
    Role(
        "feeds",
        _LINKED,
        "the elements that each one feeds",
        "feeds feedsinto feedsto outputto successor successors downstream",
        pattern="supplies|powers|drives|outputs",  # one slip would make 'supplier' of the first
        words="feed supplies serve support downstream next versorgt speist nachfolger alimente alimenta zasila 下游",
        fits=_names,
    ),
    Role("feeds", ("elements",), "the elements that each one feeds", pattern="next|to", fits=_names),
    Role(
        "depends_on",
        _LINKED,
        "the elements that each one depends on",
        "fedby fedfrom dependson dependencies suppliedby poweredby inputfrom inputsfrom requires input inputs "
        "predecessor predecessors upstream drivenby depends dependency",
        words="depend dependency require need use call run hosted upstream abhängig benötigt vorgänger dépend depende "
        "zależy 依赖 上游",
        fits=_names,
    ),
    Role(
        "links",
        _LINKED,
        "the elements that each one has two-way links with",
        "links linkedto linksto linkedwith connectedto connections neighbours neighbors",
        fits=_names,
    ),
    Role("relation", ("edges",), "words such as 'feeds' and 'depends on', which say which way each edge leads"),
    Role(
        "rate",
        ("transitions",),
        "the rates of transitions",
        "rate intensity lambda λ transitionrate transitionintensity fit fpmh",
        words="rate taux tasa übergangsrate intensywność 转移率",
        fits=_amounts,
        power=RATE,
    ),
    Role(
        "prior",
        ("d-matrix",),
        "the probabilities of the faults",
        "prior priors probability prob priorprobability faultprobability likelihood chance",
        fits=_shares,
        power=PURE,
    ),
    Role(
        "probability",
        ("transitions",),
        "the probabilities of transitions",
        "probability prob p transitionprobability",
        words="probability wahrscheinlichkeit probabilité probabilidad prawdopodobieństwo 概率",
        fits=_shares,
        power=PURE,
    ),
)

_FAILURES = (
    Role(
        "failure_rate",
        (*_WITH_DATA, "d-matrix"),
        "failure rates",
        "failurerate failurerates failrate lambda λ λp failurerateλ λfailurerate hazardrate failurefrequency "
        "ausfallrate fr failures+ faults+ fit fits fitrate fpmh afr λdu lambdadu "
        "tauxdedéfaillance tasadefallos tasadefallas intensywnośćuszkodzeń 失效率 故障率",
        words="rate outrate frequency lambda λ λd λb fit fpmh freq ausfallrate fehlerrate ausfälle taux tasa "
        "intensywność",
        fits=_amounts,
        power=RATE,
        several=True,
    ),
    Role(
        "mtbf",
        (*_WITH_DATA, "d-matrix"),
        "mean times between failures",
        "mtbf mttf meantimebetweenfailures meantimebetweenfailure meantimetofailure meanlife mut meanuptime "
        "betweenfailures+ tofailure+",
        words="mtbf mttf mttfd mtbur mtbcf life lifetime uptime lebensdauer vie vida tmef żywotność trwałość 寿命",
        fits=_amounts,
        power=TIME,
        several=True,
    ),
    Role(
        "mttr",
        _WITH_DATA,
        "mean times to repair",
        "mttr mdt repairtime meanrepairtime meantimetorepair timetorepair meandowntime meantimetorestore "
        "meantimetorecovery restorationtime repairduration outageduration+ outagetime+ downtimeperfailure "
        "recoverytime timetorestore restoretime repair+ torepair+ r+ reparaturzeit reparaturdauer "
        "tempsderéparation tiempodereparación czasnaprawy 修复时间",
        words="mttr mdt mldt repair rep downtime duration restore restoration recovery reparatur instandsetzung "
        "ausfalldauer dauer réparation reparación naprawy naprawa 维修时间",
        fits=_amounts,
        power=TIME,
        several=True,
    ),
    Role(
        "repair_rate",
        _WITH_DATA,
        "repair rates",
        "repairrate mu μ repairrateμ repairs+",
        words="μ reparaturrate 修复率",
        fits=_amounts,
        power=RATE,
        several=True,
    ),
    Role(
        "reliability",
        _WITH_DATA,
        "fixed probabilities of working",
        "reliability",
        words="reliability availability probability sla zuverlässigkeit verfügbarkeit fiabilité disponibilité "
        "fiabilidad confiabilidad disponibilidad niezawodność dostępność 可靠度 可用度",
        fits=_shares,
        power=PURE,
        several=True,
    ),
    Role(
        "unreliability",
        _LISTS,
        "fixed probabilities of having failed",
        "unreliability failureprobability probabilityoffailure",
        words="unreliability unavailability probability pfd q for efor ausfallwahrscheinlichkeit",
        fits=_shares,
        power=PURE,
    ),
    Role("life", _WITH_DATA, "life distributions", "life", words="distribution", fits=_distributions, power=TIME),
    Role("shape", _LISTS, "the shapes of Weibull distributions", words="shape beta β slope", fits=_amounts, power=PURE),
    Role(
        "scale",
        _LISTS,
        "the scales of Weibull distributions",
        words="scale eta η characteristic",
        fits=_amounts,
        power=TIME,
    ),
    Role(
        "test_interval",
        _WITH_DATA,
        "times between proof tests",
        "testinterval prooftestinterval testperiod prooftestperiod pti prooftest+ ti+ t1+",
        words="proof prüfintervall",
        fits=_amounts,
        power=TIME,
    ),
    Role("first_test", _WITH_DATA, "times of first proof tests", "firsttest firstprooftest", fits=_amounts, power=TIME),
    Role(
        "test_coverage",
        _WITH_DATA,
        "the shares of failures that a proof test finds",
        "testcoverage prooftestcoverage ptc",
        fits=_shares,
        power=PURE,
    ),
)

_OTHER_KEYS = (
    Role(
        "quantity",
        _WITH_DATA,
        "numbers of identical pieces, in series",
        "quantity qty count stück stückzahl anzahl menge quantité qté cantidad quantità quantidade ilość aantal 数量",
        words="quantity qty qnty count pcs piece installed stück stückzahl stk anzahl menge quantité qté qte nombre nb "
        "cantidad cant ilość liczba szt sztuk antal количество 个数",
        fits=_counts,
    ),
    Role(
        "needs",
        _WITH_DATA,
        "how many of its inputs each element needs",
        "needs",
        words="needed required k minimum",
        fits=_counts,
    ),
    Role(
        "redundancy",
        ("elements",),
        "how many of how many identical pieces are needed, as in 2oo3",
        words="redundancy redundant voting vote architecture moon koon standby spare backup parallel redundanz "
        "redondance redundancia redundancja rezerwa 冗余",
    ),
    Role(
        "level",
        ("elements",),
        "the levels of an indented list, whose assemblies are left out",
        words="level lvl indenture ebene stufe niveau nivel poziom 层级",
    ),
    Role(
        "parent",
        ("elements",),
        "the row of the assembly that each row is in; assemblies are left out",
        words="parent assembly assy nha übergeordnet padre 父节点",
    ),
    Role(
        "group",
        ("elements",),
        "the names of groups of redundant rows",
        words="group grp gruppe groupe grupo grupa block stage set",
    ),
    Role(
        "duty",
        ("elements",),
        "the shares of the time in operation, by which failure rates are multiplied",
        words="duty utilization utilisation usage einschaltdauer 运行比",
        fits=_shares,
        power=PURE,
    ),
    Role(
        "parallel",
        ("links",),
        "numbers of identical links, side by side",
        words="parallel circuits cables lines systeme stromkreise",
        fits=_counts,
    ),
    Role(
        "length",
        ("links",),
        "lengths, by which failure rates per length are multiplied",
        words="length km mile länge longueur longitud długość 长度",
        fits=_amounts,
    ),
    Role(
        "status",
        (*_LISTS, "edges"),
        "marks for the rows that are left out, as parts that are not fitted are",
        words="status state fitted populate populated dnp dnf installed service enabled active open zustand bestückt "
        "état statut estado stan 状态",
        fits=lambda contents: contents.are_marks,
    ),
    Role("measure", (*_WITH_DATA, "transitions"), "the units of the numbers in another column", several=True),
    Role("source", _WITH_DATA, "marks for a network's sources", "source issource", fits=_flags),
    Role("junction", _WITH_DATA, "marks for joints, which cannot fail", "junction", fits=_flags),
    Role("output", _WITH_DATA, "marks for the system's outputs", "output", fits=_flags),
    Role("checkable", _WITH_DATA, "marks for outputs that can be checked", "checkable", fits=_flags),
    Role("check_cost", _WITH_DATA, "the costs of checks", "checkcost testcost", fits=_amounts, power=PURE),
    Role("description", _WITH_DATA, "descriptions", "description"),
    Role(
        "part_of",
        _WITH_DATA,
        "the assemblies that the elements are in",
        pattern=r"partof|nha|(?:(?:parent|sub|nexthigher|higher)?(?:assembly|assy)|[ls]ru|fru|assemblylru|lruassembly"
        r"|(?:line|shop|field)?replaceableunit|subsystem|baugruppe)(?:name|id)?",
        several=True,
    ),
    Role(
        "replace_cost",
        _WITH_DATA,
        "the costs of replacement",
        pattern=r"(?:replace(?:ment)?(?:cost|price)|cost(?:ofreplacement|toreplace))(?:usd|eur|gbp)?",
        power=PURE,
    ),
)

_DEPENDENCE = (
    Role(
        "common_cause",
        _WITH_DATA,
        "the names of common causes",
        pattern=r"(?:commoncauses?(?:failure)?|ccf|cccg)(?:group)?(?:id|name)?",
    ),
    Role(
        "beta",
        _WITH_DATA,
        "the β factors of common causes",
        "betafactor βfactor ccfbeta ccfβ betaccf ccffactor ccfbetafactor commoncausebeta commoncausefactor beta β",
        fits=_shares,
        power=PURE,
    ),
    Role("standby", _WITH_DATA, "the names of standby groups", pattern=r"standby(?:group|set)?(?:id|name)?"),
    Role("running", _WITH_DATA, "how many of a standby group run", "running numberrunning", fits=_counts),
    Role("dormancy", _WITH_DATA, "dormancy factors", "dormancy dormancyfactor", fits=_shares, power=PURE),
    Role(
        "start_failure",
        _WITH_DATA,
        "probabilities of failing to start",
        "startfailure startfailureprobability failuretostart failtostart failstostart",
        fits=_shares,
        power=PURE,
    ),
    Role(
        "crew",
        _WITH_DATA,
        "the names of repair crews",
        pattern=r"(?:repair|maintenance)?crews?(?:group|id|name)?|(?:repair|maintenance)team",
    ),
    Role("crew_size", _WITH_DATA, "the sizes of crews", pattern=r"(?:repair|maintenance)?crewsize", fits=_counts),
)

ROLES: tuple[Role, ...] = (*_STRUCTURE, *_FAILURES, *_OTHER_KEYS, *_DEPENDENCE)
KEYS = {role.name: role for role in (*_FAILURES, *_OTHER_KEYS, *_DEPENDENCE)}  # the roles that hold an element's data
POWERS = {role.name: role.power for role in ROLES if role.power is not None}
# The roles that name a row's dependency group, each with the roles of its settings.
SETTINGS = {"common_cause": ("beta",), "standby": ("running", "dormancy", "start_failure"), "crew": ("crew_size",)}


def table_of(kind: str | None, roles: Collection[str], *, matrix: bool = False) -> str:
    """The sort of table that a model's reading is of."""
    if matrix:
        return "d-matrix" if kind == "d-matrix" else "matrix"
    if kind in ("ctmc", "dtmc"):
        return "transitions"
    if "from" not in roles:
        return "elements"
    return "edges" if kind == "structure" else "links"


def is_harmless(header: str) -> bool:
    """
    >>> is_harmless("Unit price ($)"), is_harmless("Pos."), is_harmless("Stück")
    (True, True, False)
    """
    words = {word.removesuffix("s") for word in words_of(header)} | set(words_of(header))
    return not _TELLING.search(header) and bool(
        words & set(_HARMLESS.split()) or _HARMLESS_SIGNS.search(header.lower())
    )


def rate_unit(header: str, unit: str) -> str:
    """The unit of a column of rates, where the name in its header implies one.

    >>> rate_unit("FIT", ""), rate_unit("AFR (%)", "%"), rate_unit("λ (1/h)", "1/h")
    ('FIT', '%/year', '1/h')
    """
    key = head_key(header)
    if key.startswith("afr") and unit in ("", "%"):
        return f"{unit}/year"
    if key.startswith(("fit", "fpmh")):
        return unit or ("FIT" if key.startswith("fit") else "FPMH")
    return unit
