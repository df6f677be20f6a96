"""The roles of the columns of logs and life tables.

A "log" has states or outages. A "dated log" is one under headers that may also mean something else, which count only
over dates. "lives" and "failures" give the ages of units, and a "summary" counts transitions.
"""

from dataclasses import replace

from structrel.formats.tables.contents import Contents
from structrel.formats.tables.roles.role import Role

_LOGS = ("log", "dated log")
_AGES = ("lives", "failures")


def _forms(words: str, *forms: str) -> str:
    return " ".join(form.format(word) for word in words.split() for form in forms)


def _numbered(things: str) -> str:
    return _forms(things, "{}", "{}id", "{}no", "{}num", "{}number", "{}name")


def _moments(events: str) -> str:
    return _forms(events, "{}date", "date{}", "{}time", "time{}", "{}at", "{}on", "{}")


def _are_names(cells: Contents) -> bool:
    return not cells.are_dates and (cells.are_text or cells.are_counts)


def _are_times(cells: Contents) -> bool:
    return cells.are_times


def _are_dates(cells: Contents) -> bool:
    return cells.are_dates


def _are_amounts(cells: Contents) -> bool:
    return cells.are_amounts


def _are_bounds(cells: Contents) -> bool:
    """Most of a column of bounds may be open ends, such as '*' or 'Inf'."""
    return cells.are_amounts or (
        bool(cells.numbers) and not cells.are_dates and len(cells.distinct) <= len(cells.numbers) + 2
    )


def _are_counts(cells: Contents) -> bool:
    return cells.are_counts


def _are_marks(cells: Contents) -> bool:
    return cells.are_marks or (cells.are_text and len(cells.distinct) <= 2)


def _are_states(cells: Contents) -> bool:
    return cells.are_marks or (cells.are_text and cells.repeat)


_UNITS = _numbered(
    "unit vehicle asset machine equipment device turbine bus truck aircraft server node subject patient pt"
)
_UNITS += " serial serialnumber tail tailnumber plate registration object id"
_KINDS_OF_UNIT = (
    "tag line pump compressor engine generator genset transformer inverter wtg motor robot crane conveyor elevator "
    "lift boiler chiller press train locomotive car ship vessel well host hostname router functionallocation anlage "
    "maschine"
)
_START = (
    "start starttime startdate started startedat begin begintime begindate timeon timefrom datefrom from fromtime "
    "fromdate dateon startdatetime starttimestamp"
)
_END = (
    "end endtime enddate ended endedat stop stoptime stopdate finish finishtime finishdate timeoff timeto dateto to "
    "totime todate dateoff enddatetime endtimestamp"
)
_LENGTHS = "duration length stay sojourn timeinstate timespent elapsed downtime hours minutes days seconds hrs mins"
_MOMENT = "time timestamp datetime when t eventtime"
# The headers under which numbers are lives, or moments of failure, even with no status beside them.
LIVES = "life lifetime ttf timetofailure hourstofailure cyclestofailure daystofailure ageatfailure"
FAILURE_TIMES = (
    "failuretime failuredate failedat failedon timeoffailure dateoffailure failuretimes faultdate faulttime "
    "breakdowndate breakdowntime failure failed"
)
_USE = "cycles|miles|mileage|km|kilomet(?:er|re)s|hours|hrs|minutes|days|weeks|months|years|revolutions|operations"
_MULTIPLE = "(?:hundred|thousand|million)s?(?:of)?|kilo|mega|k"

UNIT = Role(
    "unit",
    ("log", "dated log", *_AGES),
    "the name of the unit that a row is about",
    _UNITS,
    words=f"{_KINDS_OF_UNIT} unit vehicle asset machine equipment equip device turbine truck system serial",
    fits=_are_names,
)
# These name the unit if no other header does, and if the names under them repeat.
KIND_OF_UNIT = replace(UNIT, tables=(), headers=_numbered(f"{_KINDS_OF_UNIT} system"))
SPECIMEN = replace(UNIT, tables=(), headers=_numbered("item sample specimen part"))
STATE = Role(
    "state",
    ("log",),
    "the state that the unit is in",
    "state status mode condition operatingstate operationalstate newstate activity",
    words="state status condition",
    fits=_are_states,
)
START = Role(
    "start",
    ("log",),
    "when it began",
    _START,
    words="start begin from since installed install",
    fits=_are_times,
    power=1,
)
END = Role(
    "end", ("log",), "when it ended", _END, words="end stop finish to until removed removal", fits=_are_times, power=1
)
DURATION = Role(
    "duration", ("log",), "how long it lasted", _LENGTHS, words=f"{_LENGTHS} down time", fits=_are_amounts, power=1
)
TIME = Role("time", ("log",), "the moment of the row", _MOMENT, words="time date", fits=_are_times, power=1)
DATED_START = replace(
    START,
    tables=("dated log",),
    headers=f"{_START} "
    + _moments(
        "opened reported raised failed failure fault down tripped trip stopped out outagestart downtimestart "
        "failurestart faultstart eventstart actualstart malfunctionstart beginn"
    ),
)
AGE = Role(
    "duration",
    ("lives",),
    "the age at failure or suspension",
    f"{LIVES} operatinghours runhours runninghours cycles miles mileage km time t failuretime stateendtime {_LENGTHS} "
    "survivaltime timeinservice timetoevent futime age",
    rf"(?:{_MULTIPLE})?(?:{_USE}|time|age)(?:inservice|ontest|(?:to|at)(?:fail|failure|event|removal)\w*)?",
    f"life age time failure ttf {_LENGTHS} cycles miles km months years odometer exit survival week month",
    _are_amounts,
    power=1,
)
STATUS = Role(
    "status",
    _AGES,
    "marks that tell failures from suspensions",
    "status failed isfailed failure event observed dead fs fors statefors state outcome result censoringindicator "
    "censoring censor cens censorcode censortype censoringtype eventtype e delta type",
    words="status state failed fail failure event censor censored censoring cens suspended outcome result disposition",
    fits=_are_marks,
)
CENSORED = Role(
    "censored",
    (*_LOGS, "lives"),
    "yes where observation stopped, and no where the stay ended",
    "censored iscensored rightcensored suspended issuspended suspension",
    fits=_are_marks,
)
COUNT = Role(
    "count",
    _AGES,
    "how many lives or failures a row stands for",
    "count n quantity qty number frequency freq counts numberinstate units numberofunits weight weights",
    words="count n quantity qty number no num frequency freq units weight",
    fits=_are_counts,
)
FAILURES = Role(
    "failures",
    ("lives",),
    "how many failed at that age",
    "failures numberfailed numberoffailures nfailed qtyfailed quantityfailed nevent deaths",
    words="failed failure fail cracked returned return",
    fits=_are_counts,
)
SUSPENSIONS = Role(
    "suspensions",
    ("lives",),
    "how many were suspended at that age",
    "suspensions numbercensored numbersuspended numberofsuspensions ncensored ncensor qtysuspended survivors",
    words="censored suspended suspension survived survivor running withdrawn removed",
    fits=_are_counts,
)
EXAMINED = Role(
    "examined",
    ("lives",),
    "how many were examined, each once, of which the failures were found failed",
    words="examined inspected tested checked",
    fits=_are_counts,
)
SUSPENSION_AGE = Role(
    "suspension_age",
    ("lives",),
    "a list of its own, of the ages at which other units were suspended",
    words="suspension suspended censored censoring survivor unfailed",
    fits=_are_amounts,
    power=1,
)
LOWER = Role(
    "lower",
    ("lives",),
    "the last age at which it was seen to work",
    "lower lowerbound lowerlimit lowertime lowerendpoint left lastinspected lastinspection lastgood intervalstart",
    rf"(?:{_MULTIPLE})?(?:{_USE}|time|age)(?:lower|left|l)",
    "lower left low last previous from start after",
    _are_bounds,
    power=1,
)
UPPER = Role(
    "upper",
    ("lives",),
    "the age by which it had failed",
    "upper upperbound upperlimit uppertime upperendpoint right intervalend",
    rf"(?:{_MULTIPLE})?(?:{_USE}|time|age)(?:upper|right|u)",
    "upper right high found to end before inspection",
    _are_bounds,
    power=1,
)
ENTRY = Role(
    "entry",
    ("lives",),
    "its age when observation began",
    "entry ageatentry entryage entrytime timeatentry lefttruncation truncationtime truncationage trunctime truntime",
    words="entry enter entered truncation truncated initial start begin",
    fits=_are_bounds,
    power=1,
)
FAILURE_TIME = Role(
    "time",
    ("failures",),
    "the age or the date at each failure",
    f"{FAILURE_TIMES} {_MOMENT} date",
    words=f"{AGE.words} date",
    fits=_are_times,
    power=1,
)
TIME_BETWEEN = Role(
    "time_between",
    ("failures",),
    "the time since the unit's last failure",
    words="between tbf gap interarrival",
    fits=_are_amounts,
    power=1,
)
# No column takes this role. Its headers say that numbers or marks describe the units, and not their lives.
COVARIATE = Role(
    "covariate",
    (),
    "what the units differ in",
    words="plant site location region group subset batch lot supplier vendor manufacturer make model design material "
    "temperature temp degrees celsius voltage volts kv stress load pressure humidity speed sex gender treatment line "
    "cost price size version shift operator customer",
)

ROLES: tuple[Role, ...] = (
    UNIT,
    STATE,
    replace(STATE, tables=("dated log",), headers=f"{STATE.headers} event eventtype zustand"),
    START,
    DATED_START,
    END,
    replace(
        END,
        tables=("dated log",),
        headers=f"{_END} "
        + _moments(
            "closed completed completion resolved restored restoration repaired repair fixed cleared recovered "
            "returned up restarted outageend downtimeend failureend faultend eventend actualend actualfinish "
            "malfunctionend ende"
        ),
    ),
    replace(DURATION, tables=_LOGS),
    TIME,
    replace(
        TIME,
        tables=("dated log",),
        headers=f"{_MOMENT} {_moments('datum zeit zeitstempel logged recorded changed event')}",
    ),
    LOWER,
    UPPER,
    ENTRY,
    AGE,
    FAILURE_TIME,
    TIME_BETWEEN,
    Role("date", (*_LOGS, "failures"), "the day of a time of day", "date day", fits=_are_dates),
    # A second column under such a header has the date to the first one's time, or the reverse.
    Role("start_date", _LOGS, "the day of the start", _START, fits=_are_times),
    Role("end_date", _LOGS, "the day of the end", _END, fits=_are_times),
    CENSORED,
    STATUS,
    Role("failed", ("lives",), "a status in which 1 or yes is a failure", fits=_are_marks),
    COUNT,
    FAILURES,
    SUSPENSIONS,
    EXAMINED,
    SUSPENSION_AGE,
    Role("start", ("lives",), "when it was put into service", words=START.words, fits=_are_times, power=1),
    Role("end", ("lives",), "when it failed or was suspended", words=END.words, fits=_are_times, power=1),
    Role("sequence", _LOGS, "what puts stays in order", "sequence seq seqno sequenceno sequencenumber step"),
    Role("weekday", _LOGS, "the day of the week", "weekday dayofweek dow day"),
    Role(
        "cause",
        (*_LOGS, *_AGES),
        "the cause of the failure",
        "cause failurecause rootcause causeoffailure causecode reason downtimereason failuremode failurecode "
        "faultcode ursache",
    ),
    Role(
        "since",
        (*_LOGS, "failures"),
        "when observation of the unit began",
        "since",
        words="inservice inservicedate installed commissioned",
        fits=_are_times,
    ),
    Role(
        "until",
        (*_LOGS, "failures"),
        "when observation of the unit ended",
        "until",
        words="retired decommissioned scrapped",
        fits=_are_times,
    ),
    Role(
        "order_status",
        _LOGS,
        "a status or a remark, which may say that an order was cancelled",
        pattern=r".*(?:status|remark|comment|resolution).*|.*state|notes?|cancell?ed|void(?:ed)?|storniert",
        several=True,
    ),
    Role("duration_unit", (*_LOGS, "lives", "summary"), "each duration's unit of time"),
    Role(
        "from",
        ("summary",),
        "the state that is left",
        "from source src fromstate fromnode upstream parent tail element",
    ),
    Role(
        "to",
        ("summary",),
        "the state that follows",
        "to target dst dest destination tostate tonode downstream child head feeds",
    ),
    Role("count", ("summary",), "how often that happened", "count n nij transitions", fits=_are_counts),
    Role(
        "mean",
        ("summary",),
        "the mean sojourn time before it",
        "mean meantime meanstay meanduration average",
        fits=_are_amounts,
        power=1,
    ),
    Role(
        "sd",
        ("summary",),
        "the standard deviation of that time",
        "sd std stdev standarddeviation stddev",
        fits=_are_amounts,
        power=1,
    ),
)
