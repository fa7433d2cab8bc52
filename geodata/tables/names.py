"""What a column's name says: its role, its analyte, or its axis.

Coordinates are chosen as a pair, never one by one.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from ..dates import DATE_NAMES
from ..field_names import words_apart
from ..measures import is_concentration, split_unit, unit_in_name
from ..numerals import tidy

_ID = "(id|identifier|name|no|nr|num|number|code|ref|reference)?"
_DEPTH = "(depth|dpth|tiefe|teufe|diepte|profondeur)"
_SAMPLE = "(samp(le|ling)?|spec(imen)?|interval|activity|dh|downhole|soil|core)?"
_LENGTH = (
    "(in)?(m|cm|mm|ft|feet|in|inches|met(er|re)s)?(bg[ls]|bls|bs|below(ground)?(level|surface)?)?"
)
_TOP = "(top|from|start|begin|beg|upper|min|von|van)"
_BOTTOM = "(bottom|bot|base|to|end|lower|max|bis|tot)"
_LIMIT_WORDS = "(reporting|detection|quanti(fic|t)ation)+limit|limitof(reporting|quanti\\w+)"

#: In small letters, without spaces or what stands in brackets. The likeliest come first.
_NAMES = {
    "sample": (
        f"(field|client|customer|sys|your)?samp(le)?{_ID}|(activity)+identifier",
        f"id|(probe|proben|monster|echantillon|muestra){_ID}|probenbezeichnung",
        f"point{_ID}|name|label",
        "lab(oratory)?(sample)?(id|no|number|ref|reference|code)",
    ),
    "location": (
        f"(sys|sample|sampling|monitoring)?(location|loca?){_ID}",
        f"(monitoring|exploratory)?(station|borehole|hole|well|boring|bh|trialpit|pit){_ID}"
        f"|(sampl(e|ing)|monitoring)point{_ID}|bohrung|messstelle|statn",
        "fieldid",
        f"site{_ID}",
    ),
    "grid_reference": ("(os|osgb|national)?(ngr|gridref(erence)?)",),
    "top": (
        f"{_SAMPLE}({_DEPTH}(to|of)?{_TOP}|{_TOP}(of)?{_SAMPLE}{_DEPTH})(heightmeasure.*value)?"
        f"{_LENGTH}|samp(le)?top{_LENGTH}|(top|from)(m|cm|mm|ft|in)(bg[ls])?",
        f"{_SAMPLE}{_DEPTH}(range|interval|heightmeasure.*value|heightmeasure)?{_LENGTH}",
        "top|from|von|dephu",
    ),
    "bottom": (
        f"{_SAMPLE}({_DEPTH}(to|of)?{_BOTTOM}|{_BOTTOM}(of)?{_SAMPLE}{_DEPTH})"
        f"(heightmeasure.*value)?{_LENGTH}|samp(le)?(base|bottom){_LENGTH}"
        "|(bottom|bot|base|to)(m|cm|mm|ft|in)(bg[ls])?",
        "bottom|base|to|bis|dephl",
    ),
    "depth_unit": (f"{_SAMPLE}(top|start)?depth(height)?(measure)*(units?|uom)(code)?",),
    "date": (*DATE_NAMES, "(start|begin)date(time)?"),
    "matrix": (
        "(sample)?(matrix|medium|media)(type|code|name)?|activitymedia(name)?",
        "(lab)?matrix(code|desc|description)?|matrx",
    ),
    "sample_type": (
        "samp(le)?type(code)?|(qc|qaqc|qa)(sample)?(type|code)?|activitytype(code)?",
        "(sample)?(type|class|purpose)",
    ),
    "parent": (f"parent(sample)?{_ID}|(duplicate|dup)of",),
    "analyte": (
        "(analytical|test)?(analyte|parameter|determinand|compound|chemical|substance|constituent"
        "|element)(name)?|(result)?characteristic(name)?|(original)?chemname"
        "|determinant|contaminant|pollutant",
        "(test|analysis|component|variable|param|stof|analyt|parametre)(name|description)?",
        "(analyte|param(eter)?|parm|determinand|chem(ical)?|element)(code|cd|id)",
        "cas(rn|no|number)?",
    ),
    "fraction": ("(result)?(sample)?fraction(text|code)?|totalor(filtered|dissolved)",),
    "method": (
        "(result)?(analytic(al)?|analysis|lab|labanl|test)?method(name|code|identifier|methodidentifier)?",
    ),
    "value": (
        "report(ed)?result(value)?|finalresult",
        "(final|report(ed)?|lab)?results?(va|val|(observed)?value|text|numeric|amount)?|resultmeasure(value)?",
        "values?|conc(entration)?|measured?(ment|value)|(mess)?wert|waarde|valeur|ergebnis",
    ),
    "unit": (
        "report(ed)?(result)?units?",
        "(result|conc(entration)?|value)units?|result(measure)+unit(code)?",
        "units?(ofmeasure(ment)?)?|uom|einheit|eenheid|unite|munit",
    ),
    "qualifier": (
        "(lab|result|data|final|validat(or|ion|ed)|interpreted|(result)?measure)?"
        "(qual(ifiers?)?|flags?|prefix|sign|operator)(code)?|[lv]?q"
        "|(result)+detectioncondition(text)?|resultstatus(identifier)?|qflag|censoring|remarkcd"
        "|(is)?(nd|non?detect(ed)?|cens(ored)?|bdl|(below|under|lt)(lod|loq|lor|dl|rl))(flag|yn)?",
    ),
    "detected": ("(is)?detect(ed|ion)?(flag|yn)?|det(flag|yn)",),
    "limit": (
        "reportresultlimit",
        f"(lab)?({_LIMIT_WORDS})(value)?|rl|lor|loq|pql|eql|mrl|rdl|lmqnt"
        "|detection(quantitation)?limitmeasure(measurevalue|a)?",
        "mdl|lod|dl|detli|methoddetectionlimit|limitofdetection",
    ),
    "limit_unit": (
        f"({_LIMIT_WORDS}|limit|rl|lor|eql|mdl|dl)units?"
        "|detection(quantitation)?limit(measure)+unit(code|a)?",
    ),
    "result_type": ("resulttype(code)?",),
    "reportable": ("reportable(result)?",),
}
_PATTERNS = {role: [re.compile(p) for p in patterns] for role, patterns in _NAMES.items()}

_SYMBOLS = (
    "Ag Al As Au Ba Be Bi Br Ca Cd Ce Cl Co Cr Cs Cu Fe Hg La Li Mg Mn Mo Na Ni Pb Rb Sb Se Sn Sr "
    "Th Ti Tl Zn Zr pH TPH TRH PAH PAHs PCB PCBs PCE TCE BTEX BaP DDT MTBE PFOS PFOA PFAS TOC TDS"
    " TCDD PID VOC VOCs SOM LOI"
)
_ANALYTE = re.compile(
    "alumin|antimon|arsen|barium|beryll|boron|cadmi|calcium|chrom|cobalt|copper|cyanid|\\biron"
    "|\\blead|magnes|mangan|mercur|molybd|nickel|phosph|potass|selen|silver|sodium|stront|thall"
    "|\\btin\\b|uran|vanad|zin[ck]|nitr[aio]|sul(f|ph)[aiu]|ammoni|chlor|fluor|benz|tolu|xylen"
    "|naphth|pyrene|anthr|chrysene|phenol|dioxin|hydrocarbon|aliphatic|aromatic|asbestos|coliform"
    "|\\bacm\\b|\\bfib(re|er)s\\b"
    "|moisture|conductiv|tritium|radium|ca?esium|blei|kupfer|lood|koper|plomb|cuivre"
)
#: Names, as words with spaces between, of numbers that tell where or how a sample was measured.
_NO_ANALYTE = re.compile(
    r"(ground|surface|reduced|collar|datum) ?level.*|[gr]l( m)?|z( m| ft)?|altitude.*"
    r"|(?!.*(water|gw))(.* )?(elev(ation)?|m? ?a[oh]d)( .*)?"
    r"|(reading|test|row|record|seq(uence)?|shot|run|batch|job|lab|report) ?(no|nr|num(ber)?|id)"
    r"|index|row|seq(uence)?|object ?id|batch|duration( .*)?|(real|live|elapsed) time.*"
    r"|(.* )?serial( .*)?|(well|(bore)?hole|total|final) depth( m| ft)?"
    r"|(.* )?dil(ution)?( ?fac(tor)?)?|df"
)
_ERROR = re.compile(
    r"(?<![a-z])(err(?:or)? ?)?([123])[ -]?(s|sd|sigma|σ)(?![a-z])|\+ ?/? ?-|±"
    r"|(?<![a-z])(err(or)?|sd|st(d|andard)? ?dev(iation)?|sigma|σ|uncertainty)(?![a-z])"
)
#: Words in the names of columns that are about something other than a sample's results.
_ASIDE = re.compile(
    r"analy[sz](is|ed|t)|anl|receiv\w*|receipt|extract\w*|prep\w*|digest\w*|report\w*|issued?"
    r"|print\w*|drill\w*|install\w*|complet\w*|created|modified|updated?|entered|due|expir\w*"
    r"|valid\w*|approv\w*|authori\w*|check\w*|tested|run|rerun|re(analy|test)\w*|calib\w*"
    r"|accred\w*|ukas|mcerts|nata|deviat\w*|exceed\w*|dilut\w*|comments?|notes?|desc\w*"
    r"|batch|job|order|id|no|nr|num(ber)?|ref|version|rep(licate)?|dup\w*|round|year|operator|by"
    r"|well|water|gw|screen|casing|total|final|rock\w*|thick\w*|dist\w*|offset|chainage|width"
    r"|length|height|diam\w*|size|radius|accuracy|precision|elev\w*|level|coord\w*|weight|mass"
    r"|test|lab(oratory)?|strat\w*|geol\w*|litho\w*|zone|area|use|odou?r|colou?r|stain\w*|sheen"
    r"|made|topsoil|cover|clay|silt|sand|gravel|stones?"
)

_DEGREES = "degrees"
#: For x and y: whole names, by family, the likeliest first.
_WHOLE = {
    "xy": (
        "x|xcoo(rd)?(inate)?s?|coord(inate)?x|(point|utm|rd)x|x(m|ft|loc(ation)?)",
        "y|ycoo(rd)?(inate)?s?|coord(inate)?y|(point|utm|rd)y|y(m|ft|loc(ation)?)",
    ),
    "compass": (
        "eastings?(m|ft)?|east|utme(asting)?|rechtswert|(loca|hole)nate",
        "northings?(m|ft)?|north|utmn(orthing)?|hochwert|(loca|hole)natn",
    ),
    "letters": ("e", "n"),
    _DEGREES: (
        "(gps|dec|decimal)?(longitude|long?|lng)(dd|deg|wgs84)?",
        "(gps|dec|decimal)?(latitude|lat)(dd|deg|wgs84)?",
    ),
}
#: And words in longer names, whose other words must agree, as in Easting_MGA55.
_WORDS = {
    _DEGREES: ("longitude|long?|lng", "latitude|lat"),
    "compass": ("eastings?|east", "northings?|north"),
    "xy": ("x", "y"),
    "letters": ("e", "n"),
}
_GRID = re.compile(r"(utm|mga|amg|bng|os|osgb|nztm|itm|gda|nad|zone|grid|coord|m|ft|z|\d){1,12}")
#: They differ within a pair, as in Latitude_N and Longitude_W.
_SIDES = {*"nsewxy", "north", "south", "east", "west"}
_OTHER = {"err", "error", "sd", "acc", "accuracy", "offset", "min", "max", "res", "lod"}


@lru_cache(maxsize=8192)
def words_of(name: Any) -> tuple[str, ...]:
    """Return a name's words, without accents and without what stands in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", " ", tidy(name)[:200]))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+", words_apart(text)))


def plain(name: Any) -> str:
    return "".join(words_of(name))


def rank_as(role: str, name: Any) -> int | None:
    """Return 0 for the role's likeliest names, and None for a name that is not among them."""
    word = plain(name)
    return next((at for at, usual in enumerate(_PATTERNS[role]) if usual.fullmatch(word)), None)


def is_named(name: Any, *roles: str) -> bool:
    """Return whether the name is usual for one of these roles, or for any if none is given."""
    return any(rank_as(role, name) is not None for role in roles or _PATTERNS)


def error_in_name(name: Any) -> tuple[str, int] | None:
    """Return the rest of an error column's name, and the standard deviations it states, or 0."""
    text = words_apart(tidy(name)[:200]).replace("_", " ")
    if not (found := list(_ERROR.finditer(text))):
        return None
    return plain(_ERROR.sub(" ", text)), max(int(match[2] or 0) for match in found)


def names_no_analyte(name: Any) -> bool:
    """Return whether it surely names a level, a serial number, an error or a dilution."""
    counter = re.fullmatch(r"No\.?|(?i:reading|test|row|)\W*#", tidy(name))
    return bool(counter or error_in_name(name) or _NO_ANALYTE.fullmatch(" ".join(words_of(name))))


def is_aside(name: Any) -> bool:
    """Return whether it names a side matter, such as a date of analysis or a well's depth."""
    return names_no_analyte(name) or any(map(_ASIDE.fullmatch, words_of(name)))


def names_an_analyte(name: Any) -> bool:
    """Return whether it surely names an analyte. Only the common ones are known."""
    stem, unit = split_unit(str(name)[:200])
    symbol = re.split(r"[\W_]", stem)[0].lower() in _SYMBOLS.lower().split()
    known = symbol or is_concentration(unit) or _ANALYTE.search(" ".join(words_of(stem)))
    return bool(known) and not names_no_analyte(name)


def hold_analytes(cells: list[Any], share: float) -> bool:
    """Return whether at least that share of these different cells name known analytes."""
    names = [cell for cell in cells if isinstance(cell, str) and len(cell) < 60]
    names = [name for name in names if not is_concentration(name)]  # The mg of mg/kg is no Mg.
    return sum(map(names_an_analyte, names)) >= max(share * len(cells), 1)


def is_cas_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"(CAS[ _]?)?\d{2,7}-\d\d-\d", str(cell)))


def analyte_key(name: str) -> str:
    """Return one text for names that differ in case, spacing, unit, a closing mark or 'conc'."""
    stem, unit = split_unit(name)
    # The m of 'Cresol (m)' is no metre.
    text = (stem if is_concentration(unit) else tidy(name)).casefold()
    return re.sub(r"(?<=\S)[ _]conc(entration|\.)?$|\s|[.*#:†]+$", "", text)


class Axis(NamedTuple):
    """The axis that a name means: ``along`` is 0 for x and 1 for y, and ``rest`` is the rest."""

    along: int
    family: str
    rest: str


class Pair(NamedTuple):
    """The positions of x and y among some names. The lowest ``rank`` is the likeliest."""

    x: int
    y: int
    degrees: bool
    rank: tuple[int, ...]


@lru_cache(maxsize=8192)
def axis_of(name: Any) -> Axis | None:
    if name is None or is_concentration(unit_in_name(str(name))):
        return None  # Y (ppm) is yttrium, and N (%) nitrogen.
    for family, patterns in _WHOLE.items():
        for along, pattern in enumerate(patterns):
            if re.fullmatch(pattern, plain(name)):
                return Axis(along, family, "")
    words = words_of(name)
    for family, patterns in _WORDS.items():
        for along, pattern in enumerate(patterns):
            rest = [word for word in words if not re.fullmatch(pattern, word)]
            fits = _GRID.fullmatch("".join(rest)) or not (family == "letters" or _OTHER & {*rest})
            if len(rest) == len(words) - 1 and fits:
                return Axis(along, family, "".join(word for word in rest if word not in _SIDES))
    # As in 'Location (Latitude)'. 'Nitrate (N)' is none.
    inside = re.search(r"[(\[]([^()\[\]]+)[)\]]", str(name))
    axis = axis_of(inside[1]) if inside else None
    return axis._replace(rest=plain(name)) if axis and axis.family != "letters" else None


def is_degrees(name: str, along: int) -> bool:
    axis = axis_of(name)
    return axis is not None and axis[:2] == (along, _DEGREES)


def pairs_among(names: Sequence[Any]) -> list[Pair]:
    """Return the pairs, the likeliest first. Of two namesakes, the nearer to its partner counts."""
    axes = [(at, axis) for at, name in enumerate(names) if (axis := axis_of(name))][:200]
    pairs = []
    for x, across in axes:
        for y, along in axes:
            families = {across.family, along.family}
            mixed = families == {"xy", "compass"} and not across.rest
            if (across.along, along.along, across.rest) == (0, 1, along.rest) and (
                len(families) == 1 or mixed
            ):
                # A named grid, or the Water Quality Portal's one datum, beats a local one.
                if not across.rest:
                    naming = 0
                else:
                    naming = 1 if "standard" in across.rest or _GRID.fullmatch(across.rest) else 2
                rank = (mixed, naming, list(_WHOLE).index(across.family), abs(x - y))
                pairs.append(Pair(x, y, _DEGREES in families, rank))
    return sorted(pairs, key=lambda pair: pair.rank)


def unpaired(names: Sequence[str]) -> list[str]:
    """Return the names that belong to no pair of coordinates."""
    paired = {at for pair in pairs_among(names) for at in (pair.x, pair.y)}
    return [name for at, name in enumerate(names) if at not in paired]
