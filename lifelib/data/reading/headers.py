"""What the text of a header says about its column."""

import re
import unicodedata
from functools import lru_cache

_TIME = (
    "times?|life|lives|lifetimes?|lifespan|age|duration|ttf|runtime|futime|mileage|"
    "distance|zeit|lebensdauer|temps|durée|tiempo|tempo"
)
# Plurals only: a column named Year or Day is a date.
_UNIT = (
    "seconds|minutes|hours|hrs|days|weeks|months|years|k?cycles|miles|km|"
    "kilomet(?:re|er)s|revolutions|revs|operations|actuations"
)
_SYMBOL = "h|hr|hour|s|ms|secs?|mins?|d|day|wk|yrs?|mi|cycle"
_SIZE = "k|thousands?|millions?"
_FILLER = (
    "to|of|at|in|on|or|until|f|s|fail|failed|failures?|suspension|event|state|end|"
    "test|operating|running|run|service|survival|observed|elapsed|fatigue|number|no"
)
_AROUND = f"(?:{_TIME}|{_UNIT}|{_SYMBOL}|{_SIZE}|{_FILLER})"
_GROUP = (
    "groups?|batch|lot|supplier|vendor|manufacturer|treatment|design|material|"
    "population|cohort|subset|gruppe|groupe|grupo"
)
_LEFT = "censored|suspended|survived"
_SUFFIX = "(?: (?:flag|indicator|status|code))?"

#: Each role with the headers that announce it, in the order in which they are tried.
_ROLES = {
    "failed": f"(?:is |has )?(?:failed|failure|fail|event|dead|died|death|broken){_SUFFIX}",
    "censored": f"(?:is )?(?:right )?(?:{_LEFT}|suspension|alive|run ?out){_SUFFIX}",
    "status": "status|delta",
    # Programs and books disagree on what 1 means under these.
    "state": f"(?:state |status )?(?:f (?:or )?[sc]|s f)|(?:cens|censor|censoring|state|"
    f"outcome|result|failures|suspensions|removed|removals|withdrawn){_SUFFIX}",
    "count": "n|counts?|qty|quantity|freq|frequency|anzahl|"
    "(?:number|no|num|n) (?:in state|(?:of )?(?:units|items))",
    "maybe count": "number|num|units|weights?|"
    "(?:number|no|num|n|units|qty) (?:of )?(?:failed|failures)",
    "group": f"(?:{_GROUP})(?: (?:id|no|number|name|code|label))?",
    "serial": "id|no|sn|s n|index|row|obs|unnamed \\d+|"
    "(?:serial|specimen|sample|unit|item|part)(?: (?:id|no|number))?",
    "start": f"(?:{_AROUND} |interval )*(?:left|lower|start|from|entry|last inspect\\w+)"
    f"(?: {_AROUND}| bound| limit| censored)*|interval censored",
    "time": f"(?:{_AROUND} )*(?:{_TIME}|{_UNIT})(?: {_AROUND})*",
}
_BRACKET = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def _words(header: str) -> str:
    """Reduce a header to lower-case words, without what it has in brackets."""
    header = _BRACKET.sub(" ", unicodedata.normalize("NFKC", header[:200]))
    header = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header)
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
    told = (
        r for r, word in legends.items() if re.search(f"1 ?= ?({word})", key(header))
    )
    return next(told, "state")


def is_unit(text: str) -> bool:
    """Tell whether `text`, with or without brackets, is a unit of life."""
    pattern = f"(?:(?:{_SIZE}) (?:of )?)?(?:{_UNIT}|{_SYMBOL})"
    return bool(re.fullmatch(pattern, key(text).strip("()[].")))


def suggests_time(header: str) -> bool:
    """Tell whether a header mentions time at all, as ``Breakdown (min)`` does."""
    named = re.search(rf"\b(?:{_TIME}|{_UNIT})\b", _words(header))
    return bool(named) or is_unit(unit(header) or "")


def suggests_survivors(text: str) -> bool:
    """Tell whether a header or a remark speaks of censoring."""
    pattern = (
        r"\b(?:censor|surviv[eo]|run ?out|still runn|not? fail|suspended|suspensions"
        rf"|suspension (?:{_TIME}|{_UNIT})|(?:at|to|of|until) suspension)"
    )
    return bool(re.search(pattern, _words(text)))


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
