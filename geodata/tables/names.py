"""The names that people give to columns, by role."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import Any

from ..dates import DATE_NAMES
from ..field_names import words_apart
from ..measures import is_concentration, split_unit
from ..numerals import tidy

_ID = "(id|identifier|name|no|nr|num|number|code|ref|reference)?"
_DEPTH = "(depth|dpth|tiefe|teufe|diepte|profondeur)"
_SAMPLE = "(samp(le|ling)?|spec(imen)?|interval|activity)?"
_LENGTH = "(in)?(m|cm|mm|ft|feet|in|inches|met(er|re)s)?(bg[ls]|bls|bs)?"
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
        f"|(sampl(e|ing)|monitoring)point{_ID}|bohrung|messstelle",
        "fieldid",
        f"site{_ID}",
    ),
    "grid_reference": ("(os|osgb|national)?(ngr|gridref(erence)?)",),
    "top": (
        f"{_SAMPLE}({_DEPTH}(to|of)?{_TOP}|{_TOP}(of)?{_SAMPLE}{_DEPTH})(heightmeasure.*value)?"
        f"{_LENGTH}|samp(le)?top{_LENGTH}|(top|from)(m|cm|mm|ft|in)(bg[ls])?",
        f"{_SAMPLE}{_DEPTH}(range|interval|heightmeasure.*value|heightmeasure)?{_LENGTH}",
        "top|from|von",
    ),
    "bottom": (
        f"{_SAMPLE}({_DEPTH}(to|of)?{_BOTTOM}|{_BOTTOM}(of)?{_SAMPLE}{_DEPTH})"
        f"(heightmeasure.*value)?{_LENGTH}|samp(le)?(base|bottom){_LENGTH}"
        "|(bottom|bot|base|to)(m|cm|mm|ft|in)(bg[ls])?",
        "bottom|base|to|bis",
    ),
    "depth_unit": (f"{_SAMPLE}(top|start)?depth(heightmeasure(measure)?)?(units?|uom)(code)?",),
    "date": DATE_NAMES,
    "matrix": (
        "(sample)?(matrix|medium|media)(type|code|name)?|activitymedia(name)?",
        "(lab)?matrix(code|desc|description)?",
    ),
    "sample_type": (
        "samp(le)?type(code)?|(qc|qaqc|qa)(sample)?(type|code)?|activitytypecode",
        "(sample)?(type|class|purpose)",
    ),
    "parent": (f"parent(sample)?{_ID}|(duplicate|dup)of",),
    "analyte": (
        "(analytical|test)?(analyte|parameter|determinand|compound|chemical|substance|constituent"
        "|element)(name)?|(result)?characteristic(name)?|(original)?chemname"
        "|determinant|contaminant|pollutant",
        "(test|analysis|component|variable|param|stof|analyt|parametre)(name|description)?",
    ),
    "fraction": ("(result)?(sample)?fraction(text|code)?|totalor(filtered|dissolved)",),
    "method": (
        "(result)?(analytic(al)?|analysis|lab|labanl|test)?method(name|code|identifier|methodidentifier)?",
    ),
    "value": (
        "report(ed)?result(value)?|finalresult",
        "(final|report(ed)?|lab)?results?(value|text|numeric)?|resultmeasure(value)?",
        "values?|conc(entration)?|measured?(ment|value)|(mess)?wert|waarde|valeur|ergebnis",
    ),
    "unit": (
        "report(ed)?(result)?units?",
        "(result|conc(entration)?|value)units?|result(measure)+unit(code)?",
        "units?(ofmeasure(ment)?)?|uom|einheit|eenheid|unite",
    ),
    "qualifier": (
        "(lab|result|data|final|validat(or|ion|ed)|interpreted|(result)?measure)?"
        "(qual(ifiers?)?|flags?|prefix|sign|operator)(code)?|[lv]?q|nd|nondetect|cens(ored)?"
        "|(result)+detectioncondition(text)?|resultstatus(identifier)?",
    ),
    "detected": ("(is)?detect(ed|ion)?(flag|yn)?",),
    "limit": (
        "reportresultlimit",
        f"(lab)?({_LIMIT_WORDS})(value)?|rl|lor|loq|pql|eql|mrl|rdl"
        "|detection(quantitation)?limitmeasure(measurevalue|a)?",
        "mdl|lod|dl|methoddetectionlimit|limitofdetection",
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
)
_ANALYTE = re.compile(
    "alumin|antimon|arsen|barium|beryll|boron|cadmi|calcium|chrom|cobalt|copper|cyanid|\\biron"
    "|\\blead|magnes|mangan|mercur|molybd|nickel|phosph|potass|selen|silver|sodium|stront|thall"
    "|\\btin\\b|uran|vanad|zin[ck]|nitr[aio]|sul(f|ph)[aiu]|ammoni|chlor|fluor|benz|tolu|xylen"
    "|naphth|pyrene|anthr|chrysene|phenol|dioxin|hydrocarbon|aliphatic|aromatic|asbestos|coliform"
    "|moisture|conductiv|tritium|radium|blei|kupfer|lood|koper|plomb|cuivre"
)


@lru_cache(maxsize=8192)
def words_of(name: Any) -> tuple[str, ...]:
    """Without accents, and without what stands in brackets."""
    text = unicodedata.normalize("NFKD", re.sub(r"[(\[].*?[)\]]", " ", tidy(name)[:200]))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+", words_apart(text)))


def plain(name: Any) -> str:
    return "".join(words_of(name))


def rank_as(role: str, name: Any) -> int | None:
    """0 for the role's likeliest names; None for a name that is not among them."""
    word = plain(name)
    return next((at for at, usual in enumerate(_PATTERNS[role]) if usual.fullmatch(word)), None)


def is_named(name: Any, *roles: str) -> bool:
    """As one of these roles, or as any if none is given."""
    return any(rank_as(role, name) is not None for role in roles or _PATTERNS)


def names_an_analyte(name: Any) -> bool:
    """Only the common ones are known, so False proves nothing."""
    stem, unit = split_unit(str(name)[:200])
    symbol = re.split(r"[\W_]", stem)[0].lower() in _SYMBOLS.lower().split()
    return symbol or is_concentration(unit) or bool(_ANALYTE.search(" ".join(words_of(stem))))


def analyte_key(name: str) -> str:
    """The same for spellings that differ in case, spacing, unit or a closing mark."""
    stem, unit = split_unit(name)
    # The m of 'Cresol (m)' is no metre.
    return re.sub(r"\s|[.*#:†]+$", "", (stem if is_concentration(unit) else tidy(name)).casefold())
