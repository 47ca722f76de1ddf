"""What the text of a header says about its column."""

import re
import unicodedata
from functools import lru_cache

from lifelib.data.provenance import Condition

_TIME = (
    "times?|life|lives|lifetimes?|lifespan|age|duration|ttf|runtime|futime|mileage|"
    "distance|zeit|lebensdauer|temps|durée|tiempo|tempo"
)
# Plurals only: a column named Year or Day is a date.
_UNIT = (
    "seconds|minutes|hours|hrs|days|weeks|months|years|(?:k|kilo|mega)?cycles|miles|km|"
    "kilomet(?:re|er)s|revolutions|revs|operations|actuations"
)
_SYMBOL = "h|hr|hour|s|ms|secs?|mins?|d|day|wk|yrs?|mi|cycle"
_SIZE = "k|hundreds?|thousands?|millions?"
_FILLER = (
    "to|of|at|in|on|or|until|f|s|fail|failed|failures?|suspension|event|state|end|"
    "test|operating|running|run|service|survival|observed|elapsed|fatigue|number|no"
)
_AROUND = f"(?:{_TIME}|{_UNIT}|{_SYMBOL}|{_SIZE}|{_FILLER})"
_GROUP = (
    "groups?|batch|lot|supplier|vendor|manufacturer|treatment|design|material|"
    "population|cohort|subset|gruppe|groupe|grupo"
)
_CENSORED = "censored|suspended|survived"
_BOUND = f"(?:{_AROUND}|interval|bound|limit|endpoint|age)"
_SUFFIX = "(?: (?:flag|indicator|status|code))?"

#: Each role with the headers that announce it, in the order in which they are tried.
_ROLES = {
    "failed": f"(?:is |has )?(?:failed|failure|fail|event|dead|died|death|broken){_SUFFIX}",
    "censored": f"(?:is )?(?:right )?(?:{_CENSORED}|suspension|alive|run ?out){_SUFFIX}",
    "status": "status|delta",
    # Programs and books disagree on what 1 means under these.
    "state": f"(?:state |status )?(?:f (?:or )?[sc]|s f)|(?:cens|censor|censoring|state|"
    f"outcome|result|failures|suspensions|removed|removals|withdrawn){_SUFFIX}|"
    "cens\\w* type|type of censoring",
    "count": "n|counts?|qty|quantity|freq|frequency|anzahl|"
    "(?:number|no|num|n) (?:in state|(?:of )?(?:units|items|events))",
    "maybe count": "number|num|units|weights?|"
    "(?:number|no|num|n|units|qty) (?:of )?(?:failed|failures)",
    "group": f"(?:{_GROUP})(?: (?:id|no|number|name|code|label))?",
    "serial": "id|no|sn|s n|index|row|obs|unnamed \\d+|"
    "(?:serial|specimen|sample|unit|item|part)(?: (?:id|no|number))?",
    "mode": "(?:(?:failure|fail|root) )?(?:mode|cause|mechanism)(?: of failure)?|"
    "failure (?:type|reason)",
    "other censoring": f"(?:is )?(?:left|interval) censored{_SUFFIX}",
    "time": f"(?:{_AROUND} )*(?:{_TIME}|{_UNIT})(?: {_AROUND})*|survival",
    "entry": f"(?:{_AROUND} )*(?:entry|(?:left )?trunc(?:ation)?)(?: {_AROUND})*",
    "low": f"(?:{_BOUND} )*(?:left|lower|last (?:inspect\\w+|good|ok))(?: {_BOUND})*",
    # A lower bound, an age at entry or the reading of a clock.
    "start": f"(?:{_BOUND} )*(?:start|from)(?: {_BOUND})*",
    "high": f"(?:{_BOUND} )*(?:right|upper|end|stop|to|first bad)(?: {_BOUND})*",
}
#: The words that tell a lower bound from an upper, in headers that are otherwise alike.
_ENDS = {"lower upper", "low high", "lo hi", "left right", "min max", "lb ub"}
_ENDS |= {"l u", "l r", "xl xr", "tl tr", "tl tu"}
_EQUIPMENT = (
    "machine|engine|system|vehicle|truck|car|aircraft|locomotive|pump|motor|turbine|"
    "compressor|asset|equipment|device|specimen|subject|patient|unit"
)
_NUMBER = "(?:id|no|nr|number|serial)"
_UNITS = "(?:number|no|num|n|qty|units|samples|devices|parts)(?: of)?(?: units)?"
_ON_TEST = "on test|in test|(?:at )?risk|remaining|surviving"
#: What a header may mention without announcing a role.
_TOPICS = {
    "label": r"^(?!.*cycle).*\b(?:id|no|nr|number|serial|code|sn)$",
    "date": r"(?<!to )\b(?:date|datum)\b|^(?:year|month)$",
    "money": r"\b(?:costs?|price|usd|eur|gbp)\b",
    "age": r"^(?:\w+ )?age$",
    "survival": "^survival$",
    "ending": r"\b(?:end|fail|remov|return|stop|last|out\b|off\b|to$|until|replace|"
    "finish|retire|death|died|censor|event|exit|claim)",
    "returns": r"\b(?:return|claim|rma\b|ship|sold|sale|purchase)",
    "claims": r"^(?:claim|rma)\b|\breturn(?:ed)? (?:date|reason)|"
    r"\b(?:date|date of|to|at) (?:return|claim)",
    "identifier": f"^(?:id|sn|s n|unit|serial|(?:serial|{_EQUIPMENT}) ?{_NUMBER})$",
    "equipment": f"^(?:{_EQUIPMENT})(?: ?{_NUMBER})?$",
    "kind": rf"\b(?:{_GROUP}|type|model|part|code)\b",
    "tested": f"^(?:{_UNITS} )?(?:{_ON_TEST}|tested|inspected|units|samples|sample size)$",
    "on test": f"(?:{_ON_TEST})$",
    "remaining": "(?:remaining|surviving)$",
    "failures": rf"^(?:{_UNITS} |new |cum\w* )?(?:fail(?:ed|ures|s)?|rejects|events)$",
    "cumulative": "^cum",
    "truncation": r"\btrunc",
    "right": r"\b(?:right|upper)\b",
    "last look": "inspect|^low$",
    "field": r"\b(?:install|in service|commission)",
}
#: Whole words that name a condition of the test, by its kind.
_CONDITIONS: dict[Condition, str] = {
    "temperature": "temp(?:eratur[ae]?)?s?[cfk]?|température|"
    "deg(?:rees?)?[cfk]?|celsius|kelvins?|fahrenheit",
    "voltage": "(?:kilo)?volt(?:age)?s?|kv|v[ad]c",
    "other": "load(?:s|ing)?|stress(?:es)?|pressures?|humid(?:ity)?",
}
_DEGREES = re.compile(
    r"(c)elsius|(k)elvin|(f)ahrenheit"
    r"|(?:^|[(\[_ °º/]|deg(?:rees)?|temp(?:erature)?)([ckf])[)\]]?$",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _words(header: str) -> str:
    """Reduce a header to lower-case words, without what it has in brackets."""
    header = _BRACKET.sub(" ", unicodedata.normalize("NFKC", header[:200]))
    header = re.sub("(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z]$)", " ", header)
    header = re.sub(r"(?i)\b(fail|failure|trunc|entry)(?=times?\b)", r"\1 ", header)
    return " ".join(re.findall(r"[^\W_]+", header.casefold()))


def key(header: str) -> str:
    """Return what two spellings of one header have in common."""
    return " ".join(unicodedata.normalize("NFKC", header).casefold().split())


@lru_cache(1024)
def role(header: str) -> str | None:
    """Name the role that a header announces, if any."""
    words = _words(header)
    if _BRACKET.sub("", header).strip() == "t":  # T is as often a temperature
        return "time"
    if header == "#":
        return "serial"
    found = next((r for r, names in _ROLES.items() if re.fullmatch(names, words)), None)
    if found == "count" and re.search(r"hz|rpm|/", key(header)):
        return None  # a loading frequency
    status = found in ("failed", "censored", "status", "state")
    if not status or "=" not in header or re.search("1 ?= ?yes", key(header)):
        return found
    # A legend, as in Status (1 = censored), overrules the name.
    legends = {"failed": "fail|event|dead", "censored": "cens|susp|surv|runn"}
    told = [r for r in legends if re.search(f"1 ?= ?({legends[r]})", key(header))]
    return told[0] if told else "state"


def mentions(header: str, *topics: str) -> bool:
    """Tell whether a header touches on any of the `topics`."""
    spelled = re.sub("[$€£]", " cost ", header.replace("#", " no"))
    words = _words(spelled.replace("(", " "))
    return any(re.search(_TOPICS[topic], words) for topic in topics)


def condition(header: str) -> Condition | None:
    """Name the kind of test condition that a header speaks of, if any."""
    spelled = re.sub(r"[(\[]V[)\]]", " volts", re.sub("[°℃℉]", " deg", header))
    words = re.findall(r"[^\W\d]+", _words(re.sub(r"[(\[]", " ", spelled)))
    for kind, names in _CONDITIONS.items():
        if any(re.fullmatch(names, word) for word in words):
            return kind
    return None


def degrees(header: str) -> str | None:
    """Return "C", "K" or "F" if a temperature's header names its unit."""
    named = _DEGREES.search(header.strip())
    return "".join(named.groups("")).upper() if named else None


def unit_after_number(unit: str) -> str:
    """Return a unit as it reads after a number: "thousands of km" is "thousand km"."""
    return re.sub(r"^(hundred|thousand|million)s of", r"\1", unit)


def is_unit(text: str) -> bool:
    """Tell whether `text`, with or without brackets, is a unit of life."""
    pattern = f"(?:(?:{_SIZE}) (?:of )?)?(?:{_UNIT}|{_SYMBOL})"
    return bool(re.fullmatch(pattern, key(text).strip("()[].")))


def same_unit(first: str, second: str) -> bool:
    """Tell whether two units are spellings of one, as h, hrs and hours are."""
    spellings = "h hr hour|s sec second|min minute|d day|wk week|yr year|mi mile"
    pair = {re.sub("(?<=..)s$", "", key(text)) for text in (first, second)}
    return len(pair) == 1 or any(pair <= {*s.split()} for s in spellings.split("|"))


def suggests_time(header: str) -> bool:
    """Tell whether a header mentions time at all, as ``Breakdown (min)`` does."""
    named = re.search(rf"\b(?:{_TIME}|{_UNIT})\b", _words(header))
    return bool(named) or "odometer" in key(header) or is_unit(unit(header) or "")


def suggests_survivors(text: str) -> bool:
    """Tell whether a header or a remark speaks of censoring."""
    pattern = (
        r"\b(?:censor|surviv[eo]|run ?out|still runn|not? fail|suspended|suspensions"
        rf"|suspension (?:{_TIME}|{_UNIT})|(?:at|to|of|until) suspension)"
    )
    return bool(re.search(pattern, _words(text)))


def bound_words(first: str, second: str) -> tuple[str, list[str]] | None:
    """For headers like Load Lower and Load Upper, return "lower" and the first's words."""
    one, other = _words(first).split(), _words(second).split()
    differ = [f"{a} {b}" for a, b in zip(one, other, strict=False) if a != b]
    paired = len(one) == len(other) and len(differ) == 1 and differ[0] in _ENDS
    return (differ[0].split()[0], one) if paired else None


def status_role(header: str, times: str) -> str | None:
    """Name the role of a status that is of one group's `times`, as CensA is of HoursA."""
    word = re.search("cens(?:or(?:ed|ing)?)?|stat(?:us|e)|failed|event", key(header))
    group = re.sub(rf"{word[0]}|[\W_]", "", key(header)) if word else ""
    letters = re.sub(r"[\W_]", "", key(times))
    return role(word[0]) if word and group and group in letters else None


def without_time(header: str) -> str:
    """Return the group that a header of times names, as HoursA names A."""
    time = f"(?i:{_TIME}|{_UNIT})"
    return re.sub(rf"^{time}(?![a-z])|(?<![a-z]){time}$", "", header).strip(" _-.")


def names_a_group(header: str) -> bool:
    """Tell whether a header is the name of one group, such as ``Batch A``."""
    return bool(re.fullmatch(f"(?:{_GROUP}|sample|type) ?\\w+", _words(header)))


def unit(header: str) -> str | None:
    """Return the unit of ``Time (h)``, ``time_h`` or ``Cycles to failure``."""
    brackets = _BRACKET.findall(unicodedata.normalize("NFKC", header))
    pattern = rf"\b(?:(?:{_SIZE}) (?:of )?)?(?:{_UNIT})\b|(?<= )(?:{_SYMBOL})$"
    named = re.findall(pattern, re.sub(" f (or )?s$", "", _words(header)))
    if brackets and is_unit(brackets[-1]):
        named = []
    return " ".join(brackets[-1:] + named[:1]).strip() or None
