"""The roles of the columns of an FMEA worksheet that other structures lack.

The headers are those of MIL-STD-1629A, IEC 60812, AIAG and AIAG-VDA, and their usual translations.
"""

import re

from structrel.core.units import PURE, RATE, TIME
from structrel.formats.tables.contents import Contents
from structrel.formats.tables.roles.role import Role

_FMEA = ("fmea",)
_THING = (
    "(?:item|element|component|part|equipment|device|block|module|asset|unit|hardware|bauteil|komponente|systemelement"
    "|composant|[ée]l[ée]ment|[ée]quipement|organe|componente|elemento|equipo|pieza)"
)
_MODE = "(?:(?:potential|possible|functional|item|component|part)?(?:failure|fault)modes?|modes?offailure|modes?)"
_CHECK = "(?:check|test|bit|detection)"
_EFFECT = "(?:potential)?(?:failure)?(?:effects?|consequences?)"
_LIKELY = "(?:m[öo]e?gliche[rs]?|poten[tz]ielle[rs]?)?"
_POTENTIAL = "(?:potentiel(?:le)?s?|potencial(?:es)?|potenziale)?"


def _amounts(contents: Contents) -> bool:
    return contents.are_amounts


def _text(contents: Contents) -> bool:
    return contents.are_text


def _rank(words: str, letter: str) -> str:
    """The pattern of a rank's headers, as in 'Initial severity (S) rating' or 'Occurrence of FC'."""
    before = f"(?:initial|current|original|pre|inherent|failure|{letter})?"
    after = "(?:rank(?:ing)?|rating|score|index|level|number|no|value|class(?:ification)?|category|cat|code|initial)?"
    of = "(?:of(?:the)?(?:f[cem]|fcfm|failure|effects?|causes?|occurr?ence))?"
    return f"{before}(?:{words}){letter}?{of}{after}{letter}?"


# What may name the items. One of these columns becomes the element's, and the others describe it or its assembly.
ITEM = Role(
    "item",
    (),
    "",
    pattern=rf"(?:sub)?{_THING}s?(?:name|{_THING})?|{_THING}(?:and)?function(?:alidentification|s)?(?:nomenclature)?"
    r"|nomenclature|name|focuselement|fokuselement|(?:component|item|part)?(?:lru|sru)(?:name)?|maintainableitem",
)
STEP = Role(
    "step",
    (),
    "",
    pattern=r"process(?:step)?(?:name|function)?|processstep.*focuselement|step|operation(?:name|description)?"
    r"|prozessschritt|arbeitsgang|op[ée]ration|[ée]tape(?:duprocessus)?|etapa(?:delproceso)?|operaci[óo]n",
)
DESIGNATOR = Role("designator", (), "", pattern=rf"refdes|(?:reference)?designator|{_THING}?tag(?:no|number)?")
NUMBER = Role("number", (), "", pattern=rf"{_THING}(?:id|no|number|ref)|id|identificationnumber")
FUNCTION = Role(
    "function",
    (),
    "",
    pattern=rf"{_THING}?functions?|{_THING}description(?:andfunction)?|funktion|fonction|funci[óo]n"
    r"|(?:focuselement)function.*|functionoftheprocessstep.*|process(?:step)?(?:input|requirements?)",
)
# Left of the items, these are the levels above them.
LEVEL = Role(
    "level",
    (),
    "",
    pattern=r"system|area|plant|machine|nexthigherlevel|processitem.*|teilsystem|anlage|(?:sous)?(?:syst[èe]me|ensemble)"
    r"|(?:sub)?sistema|(?:sub)?conjunto",
)
NAMING = (ITEM, DESIGNATOR, NUMBER, STEP, FUNCTION, LEVEL)

MODE = Role(
    "mode",
    _FMEA,
    "the failure modes",
    "failuremode failuremodes potentialfailuremode",
    pattern=rf"{_MODE}(?:name|fm|(?:and)?causes?)?(?:ofthe(?:focuselement|processstep))?"
    rf"|{_LIKELY}(?:fehlerart|ausfallart|fehlermodus)(?:en)?|(?:m[öo]e?glicher?|poten[tz]ieller?)fehler"
    rf"|modes?(?:potentiels?)?ded[ée]faillances?{_POTENTIAL}|modos?(?:potencial(?:es)?)?de(?:fall[oa]|falha)s?{_POTENTIAL}"
    rf"|mod[oi]diguasto{_POTENTIAL}|失效模式|潜在失效模式|故障模式",
    words="mode failure fault defect fehler ausfall défaillance fallo falla falha guasto wada",
    fits=_text,
)

RANKS = (
    Role(
        "severity",
        _FMEA,
        "the ranks of severity",
        "severity",
        _rank("severity|sev|bedeutung|schwere|gravit[ée]|s[ée]v[ée]rit[ée]|gravedad|severidade?|gravità|严重度", "s"),
        "severity sev impact consequence seriousness",
    ),
    Role(
        "occurrence",
        _FMEA,
        "the ranks of occurrence",
        "occurrence",
        _rank(
            "occurr?[ae]nce|occ|occur|auftreten|auftretenswahrscheinlichkeit|ocurrencia|ocorr[êe]ncia|频度|发生度", "o"
        ),
        "occurrence occ frequency freq probability prob likelihood häufigkeit fréquence frecuencia probabilité "
        "probabilidad probabilità",
    ),
    Role(
        "detection",
        _FMEA,
        "the ranks of detection",
        "detection detectability",
        _rank(
            "(?:non)?d[ée]tection|det|detect|d[ée]tectabilit[yé]|entdeckung|entdeckungswahrscheinlichkeit"
            "|(?:no)?detecci[óo]n|detectabilidad|detec[çc][ãa]o|rilevabilità|探测度",
            "d",
        ),
        "detection det detectability",
    ),
)
RPN = Role(
    "rpn",
    _FMEA,
    "the stated risk priority numbers",
    "riskprioritynumber",
    _rank("rpn|riskprioritynumber|rpz|risikopriorit[äa]e?tszahl|ipr|npr|sxoxd|sod|风险顺序数", "r"),
    fits=_amounts,
)
# These are of ranks only beside another rank, and over cells that are ranks.
OFTEN = Role(
    "frequency",
    (),
    "",
    pattern=_rank(
        "frequency|freq|probability|prob|likelihood|häufigkeit|fr[ée]quence|frecuencia|probabili[dt]\\w+", "o"
    ),
)
# The initials of severity, occurrence and detection: in English, in the Romance languages, and in German.
INITIALS = (("s", "opl", "d"), ("gs", "ofp", "dnr"), ("b", "a", "e"))
INITIAL = Role("initial", (), "", pattern="[sgbofpladnre]")
REVISED = re.compile(
    r"(?i)\b(?:revised|new|residual|final|post|after|results?|resulting|re-?(?:rated|assessed|evaluated)|target"
    r"|optimi[sz]ation|neue?|verbessert\w*|nouve\w+|après|nuev[oa]|después)\b"
)
# Classes of severity may be counted from the worst, as in MIL-STD-1629A.
FROM_THE_WORST = re.compile(
    r"(?i)\b(?:class|categor|cat\b|1\s*[=:–-]\s*(?:worst|most|high|very high|catastr|frequent))"
)
# Ranks in words, each scale from the least to the worst. A word of detection may be meant either way round.
SCALES = (
    "low,medium,high",
    "low,moderate,high",
    "low,med,high",
    "l,m,h",
    "very low,low,medium,high,very high",
    "very low,low,moderate,high,very high",
    "low,medium,high,critical",
    "minor,marginal,critical,catastrophic",
    "negligible,marginal,critical,catastrophic",
    "insignificant,marginal,critical,catastrophic",
    "minor,major,critical,catastrophic",
    "negligible,minor,major,hazardous,catastrophic",
    "negligible,minor,moderate,major,catastrophic",
    "insignificant,minor,moderate,major,catastrophic",
    "improbable,remote,occasional,probable,frequent",
    "extremely unlikely,remote,occasional,reasonably probable,frequent",
    "rare,unlikely,possible,likely,almost certain",
    "gering,mittel,hoch",
    "niedrig,mittel,hoch",
    "faible,moyenne,élevée",
    "baja,media,alta",
)

EFFECTS = (
    Role("local_effect", _FMEA, "local effects", pattern=rf"local(?:{_EFFECT})?|{_EFFECT}local", several=True),
    Role(
        "next_effect",
        _FMEA,
        "effects on the next level",
        pattern=rf"(?:{_EFFECT})?next(?:higher)?(?:level|assembly)?{_EFFECT}|(?:{_EFFECT})?next(?:higher)?level"
        rf"|(?:{_EFFECT})?nexthigher|{_EFFECT}next",
        several=True,
    ),
    Role(
        "end_effect",
        _FMEA,
        "end effects",
        pattern=rf"(?:{_EFFECT})?(?:end|final|system|global)(?:level|item)?{_EFFECT}|{_EFFECT}(?:end|system|onsystem)",
        several=True,
    ),
    Role(
        "effect",
        _FMEA,
        "effects",
        pattern=rf"{_EFFECT}(?:offailure)?(?:fe)?(?:tothenext.*)?|{_LIKELY}(?:fehlerfolgen?|auswirkung(?:en)?)"
        rf"|effets?{_POTENTIAL}|efectos?{_POTENTIAL}(?:del?(?:la)?fall[oa])?",
        several=True,
    ),
)

ROLES: tuple[Role, ...] = (
    MODE,
    Role("mode_description", _FMEA, "descriptions of the modes", pattern=rf"{_MODE}description", several=True),
    Role(
        "cause",
        _FMEA,
        "the causes of the modes, where each has its own ranks",
        pattern=r"(?:potential|possible|probable)?(?:failure|root)?causes?(?:mechanisms?)?(?:offailure)?(?:fc)?(?:ofthe.*)?"
        rf"|{_LIKELY}(?:fehler)?ursachen?|caus(?:e|a)s?{_POTENTIAL}(?:del?(?:la)?fall[oa])?",
    ),
    Role(
        "share",
        _FMEA,
        "each mode's share of its item's failures",
        pattern=rf"(?:{_MODE}|failure|fm)?(?:ratio|share|alpha|α|percent(?:age)?|fraction|distribution|apportionment"
        rf"|proportion|split)(?:α|alpha|percent|pct)?|fmd|{_MODE}(?:probability|α|pct)"
        r"|(?:percent(?:age)?|share|fraction|proportion)?offailures",
        words="share ratio fraction percent percentage anteil verteilung répartition porcentaje proporción",
        fits=_amounts,
        power=PURE,
    ),
    Role("mode_rate", _FMEA, "the failure rates of the modes", fits=_amounts, power=RATE, several=True),
    Role("mode_mtbf", _FMEA, "the mean times between failures in each mode", fits=_amounts, power=TIME, several=True),
    Role(
        "affects",
        _FMEA,
        "the fed items that each mode gives a bad input",
        pattern=r"affects?|affected(?:items?|elements?|outputs?)|propagatesto",
    ),
    Role(
        "detected_by",
        _FMEA,
        "the checks that detect each mode",
        pattern=r"(?:detected|detectable|found|monitored|covered)by(?:bit|tests?|checks?)?|(?:method|means)ofdetection"
        r"|(?:failure|fault)?detection(?:methods?|means|mechanisms?|controls?)?|howdetected|detecting(?:check|test)s?"
        r"|(?:current)?(?:design|process)?(?:controls?detection|detectioncontrols?)(?:dc)?(?:offcorfm)?"
        r"|[cip]?bite?(?:tests?|id)?|builtintests?|checks?|tests?|diagnostics?|safetymechanisms?",
        several=True,
    ),
    Role(
        "read_by", _FMEA, "the checks at each item's output", pattern="output(?:read|checked|watched)by", several=True
    ),
    Role("output_check_cost", _FMEA, "the costs of checking outputs", "outputcheckcost", fits=_amounts, power=PURE),
    Role(
        "detection_probability",
        _FMEA,
        "the probabilities that the checks detect a fault",
        pattern=r"detection(?:probability|chance)|(?:probability|chance)ofdetection|pod",
        power=PURE,
    ),
    Role(
        "false_alarm",
        _FMEA,
        "the checks' probabilities of a false alarm",
        pattern=r"(?:probabilityof)?falsealarms?(?:probability|chance)?",
        power=PURE,
    ),
    Role("setup", _FMEA, "the set-ups that the checks need", pattern=rf"{_CHECK}?setups?"),
    Role("setup_cost", _FMEA, "the costs of set-ups", pattern=r"setupcosts?", power=PURE),
    Role("check_description", _FMEA, "descriptions of the checks", pattern=r"(?:check|test)descriptions?"),
    Role("outputs_needed", _FMEA, "how many outputs the system needs", "outputsneeded", fits=_amounts),
    Role("mission_time", _FMEA, "the operating time", "operatingtime missiontime", fits=_amounts, power=TIME),
    *EFFECTS,
    *RANKS,
    RPN,
    Role("element", _FMEA, "the names of the items", fits=_text),
)
# More headers for roles that a worksheet shares with other structures.
SYNONYMS = (
    Role("feeds", (), "", pattern=r"(?:downstream|fed)(?:items?|elements?|components?)"),
    Role("check_cost", (), "", pattern=rf"{_CHECK}costs?|costof{_CHECK}", power=PURE),
)
# In a header of rates or mean times, the words that say whose they are.
OF_MODE = re.compile(r"(?i)\b(?:(?<=failure )mode(?= rate)|(?:(?:failure )?mode|modal)\b)|(?<=λ) ?m\b|(?<=lambda) ?m\b")
OF_PART = re.compile(r"(?i)\b(?:part|item|component|element|total|unit(?= fail))\b|(?<=λ) ?p\b|(?<=lambda) ?p\b")
