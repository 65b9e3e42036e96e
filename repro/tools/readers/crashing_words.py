"""The headings of crashing tables, which are put together from a few kinds of word."""

import re
from functools import lru_cache

from repro.tools.readers.headings import normalise

TERMS = (
    "normal_duration",
    "crash_duration",
    "reduction",
    "normal_cost",
    "crash_cost",
    "extra_cost",
    "cost_per_day",
)
_ABBREVIATIONS = {
    "normal_duration": "nt nd tn dn ntime",
    "crash_duration": "ct cd tc dc ctime",
    "normal_cost": "nc cn ncost",
    "crash_cost": "cc ccost",
    "reduction": "ntct tntc ndcd dndc δt δd",
    "extra_cost": "ccnc cccn δc",
    "cost_per_day": "δcδt δcδd",
}
_WORDS = {
    "normal": "normal norm regular standard std nominal base original initial usual normale normaux",
    "crash": "crash crashed crashing expedited expedite expediting accelerated accelerate "
    "acceleration rush rushed compressed emergency express fast reduced shortened dipercepat "
    "percepatan acelerado acelerada intensivo intensiva quiebre urgente accelere acceleree",
    "least": "min minimum minimal shortest least fastest lowest minimo minima minimale",
    "most": "max maximum maximal longest most greatest allowable allowed available possible "
    "permissible can limit maximo maxima maximale",
    "time": "time times duration durations dur period dauer duree duracion duracao tiempo tempo "
    "durasi waktu",
    "unit": "day days week weeks wk wks month months hour hours hr hrs tag tage woche jour jours "
    "semaine dia dias semana semanas hari minggu",
    "cost": "cost costs price kosten cout costo coste custo biaya",
    "per": "per each a pro par por",
    "rate": "daily weekly monthly hourly marginal unit",
    "slope": "slope gradient rate pendiente",
    "cut": "reduction reduce reducing reducible saved saving savings save shorten shortening compression "
    "crashable decrease reduccion reducao verkurzung",
    "extra": "extra additional added increase increased incremental premium",
    "filler": "activity task total direct estimated expected required completion the of in to at for "
    "by be that if when under no number de usd eur gbp rs inr rp dollars 000 000s thousands with "
    "after estimate estimates working work calendar",
}
_REWORDINGS = {
    r"\.\d+$|\(mins?\)": "",
    r"(?i)/|per(?=day|week)|\b(?:one|1) (?=day|week)": " per ",
    r"[$€£₹]|(?<=[a-z] )[A-Z]{3}$": " usd ",
    r"(?i)(normal|crash)(?=time|dur|dauer|cost|kosten|days)": r"\1 ",
    r"(?i)without crash\w*": "normal",
    r"(?i)^[td][ _]?(?=norm|crash|min|max)": "time ",
    r"(?i)^c[ _]?(?=norm|crash|min|max)": "cost ",
}
_TERM_OF = {short: term for term, shorts in _ABBREVIATIONS.items() for short in shorts.split()}
_KIND_OF = {word: kind for kind, words in _WORDS.items() for word in words.split()}


def kinds_in(title: str) -> set[str]:
    """The kinds of a heading's words; none if it has a strange word outside brackets."""
    for pattern, plain in _REWORDINGS.items():
        title = re.sub(pattern, plain, title)
    outside = normalise(re.sub(r"[(\[].*[)\]]", " ", title)).split()
    if not all(word in _KIND_OF or word in _TERM_OF for word in outside):
        return set()
    # A bracket may hold a formula or a symbol, as in "Crash time (b)".
    words = normalise(re.sub(r"\(\w\)", "", title)).split()
    return {_KIND_OF[word] for word in words if word in _KIND_OF}


@lru_cache(maxsize=4096)
def term_of(title: str) -> str:
    """One of `TERMS`; or "duration" or "cost", if the heading does not say which; or nothing."""
    short = normalise(re.sub(r"\(.*\)|\[.*\]|[$€£₹]", "", title.replace("∆", "Δ")))
    if term := _TERM_OF.get(short.replace(" ", "")):
        return term
    kinds = kinds_in(title)
    shortens = kinds & {"crash", "cut", "extra"}
    is_timed = bool(kinds & {"time", "unit"})
    if kinds & {"slope", "rate"} or ("per" in kinds and is_timed):
        is_slope = shortens or ("normal" not in kinds and kinds & {"cost", "slope"})
        return "cost_per_day" if is_slope else ""
    if "cost" in kinds:
        return _cost_term(kinds, is_timed)
    if "cut" in kinds or kinds >= {"crash", "most"} or re.search(r"(?i)to.crash|crashed.by", title):
        return "reduction"
    if "crash" in kinds or (is_timed and "least" in kinds):
        return "crash_duration"
    if "normal" in kinds or (is_timed and "most" in kinds):
        return "normal_duration"
    return "duration" if is_timed and "extra" not in kinds else ""


def _cost_term(kinds: set[str], is_timed: bool) -> str:
    if kinds & {"extra", "cut"}:
        return "extra_cost"
    # The cost at the least time is the greatest cost.
    dearest, cheapest = ("least", "most") if is_timed else ("most", "least")
    if kinds & {"crash", dearest}:
        return "crash_cost"
    return "normal_cost" if kinds & {"normal", cheapest} else "cost"
