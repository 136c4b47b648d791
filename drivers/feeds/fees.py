"""What a price holds, and whether it is for imports or exports, as its name tells."""

import re
from collections.abc import Iterable
from typing import Literal

from drivers.feeds.cells import name_words

# `taxed` has VAT and may lack the fees, `net` has the fees and lacks VAT, and `import` tells of neither.
Role = Literal["bare", "taxed", "net", "all_in", "export", "import"]

_VAT = (
    r"(vat|tax(es|e)?|gst|hst|mwst|ust|(mehrwert|umsatz)?steuern?|btw|belasting(en)?|moms|mva|skatt?(er)?"
    r"|alv|vero\w{0,3}|iva|tasse|imposte|impuestos|impostos|tva|dph|ddv|pdv|pvm|pvn|afa)"
)
_FEES = r"(fees?|charges|levies|surcharges|abgaben|gebuhren|umlagen|netzentgelten?|avgifter|afgifter|tariffs)"
_BETWEEN = r"( (all|alle[rn]?|\d+|percent|pct|sales|the|grid|network|der|de|la|di))*"
_AND = r"( (and|und|og|och))?"
_WITH = (
    r"(inc|incl\w*|ink|inkl\w*|with|w|after|post|mit|met|med|m|sis|sisaltaa|con|com|avec|vc|vcetne"
    r"|z(?= vat| ddv)|s(?= dph)|c(?= iva))"
)
_WITHOUT = (
    r"(ex|exc|excl\w*|exkl\w*|eks|ekskl\w*|escl\w*|without|w o|no|before|pre|plus|ohne|zzgl|zonder|utan"
    r"|uten|uden|ilman|senza|sin|sem|hors|sans|bez|(not|non|nicht) (inc|ink)\w*)"
)
_INCLUDED = r"(incl\w*|inc|inkl\w*|inbegrepen|enthalten|compris\w*|compresa)"
_EXCLUDED = r"(excl\w*|escl\w*|exkl\w*|free|(not|non|no|nicht) (inc|ink|compr|enth)\w*)"


def _phrase(before: str, what: str, after: str) -> str:
    """As `incl. 19% VAT`, `incltax` or `VAT included`, but not `tax incl. VAT`."""
    more = rf"({_AND} ({_VAT}|{_FEES}))?"
    leading = rf"{before}{_BETWEEN}{more}{_AND}{_BETWEEN} ?{what}{more}"
    return rf"{leading}|{what}( \d+)* {after}(?!{_BETWEEN} ({_VAT}|{_FEES})\b)"


_UNTAXED = re.compile(rf"\b(alv 0|{_phrase(_WITHOUT, _VAT, _EXCLUDED)}|netto|ht|untaxed|veroton)\b")
_TAXED = re.compile(rf"\b({_phrase(_WITH, _VAT, _INCLUDED)}|gross|brutto|ttc|taxed|verollinen)\b")
_WITHOUT_FEES = re.compile(rf"\b({_phrase(_WITHOUT, _FEES, _EXCLUDED)})\b")
_WITH_FEES = re.compile(
    rf"\b({_phrase(_WITH, _FEES, _INCLUDED)}|all ?in|total(t|e|price)?|retail|gesamt|endpreis"
    r"|value (inc|exc) vat)\b"  # Octopus's
)
_MARKET = re.compile(r"^energy$|\b(spot\w*|market ?prices?|wholesale|day ?ahead|borsen\w*)\b")
_EXPORT = re.compile(r"\b(exports?|feed ?in|outgoing|sell(ing)?|einspeis\w*|teruglever\w*)\b")
_IMPORT = re.compile(r"^grid$|\b(imports?|buy(ing)?|purchase|bezug\w*)\b")
_PART_OR_SUM = re.compile(
    rf"\b({_VAT}|{_FEES}|charge|levy|surcharge|markup|margin|network|distribution|grid tariff?|netz\w*"
    r"|nettleie|costs?|kosten|amount|revenue|earnings|volume)\b"
)
_OF_ANY_PRICE = re.compile(
    r"(strom|arbeits|el|stroom)?(prices?|preis|prezzo|prix|precio|prijs|pris|hinta|cena)|value|rate|unit|per|pro"
    r"|electricity|energy|power|consumer|customer|end|final|\d+"
)


def _text(name: str) -> str:
    text = " ".join(name_words(name)).replace("mw st", "mwst")
    return re.sub(r"\b(gesamt|brutto|netto)(?=\w)", r"\1 ", text)


def role_of(name: str) -> Role | None:
    """None for a name that tells nothing."""
    text = _text(name)
    is_untaxed = _UNTAXED.search(text)
    if _EXPORT.search(text):
        return "export"
    if _WITH_FEES.search(_WITHOUT_FEES.sub("", text)):
        return "net" if is_untaxed else "all_in"
    if _TAXED.search(text) and not is_untaxed:
        return "taxed"
    if _IMPORT.search(text):
        return "import"
    return "bare" if is_untaxed or _MARKET.search(text) else None


def joint_role(*roles: Role | None) -> Role | None:
    """Of several names for one price, the nearest to its values first."""
    if "export" in roles:
        return "export"
    role = next((role for role in roles if role not in (None, "import")), None)
    if role == "taxed" and "all_in" in roles:
        return "all_in"
    return role or ("import" if "import" in roles else None)


def only_with_role(names: Iterable[str], role: Role) -> str | None:
    found = [name for name in names if role_of(name) == role]
    return found[0] if len(found) == 1 else None


def may_be_supplier_s(name: str) -> bool:
    """A selling price that stands alone may be the one at which the supplier sells."""
    return "selling" in name_words(name)


def is_of_market(name: str) -> bool:
    return bool(_MARKET.search(_text(name)))


def other_words(name: str) -> list[str]:
    """Those that say neither that it is a price nor what it holds."""
    text = _text(name)
    for pattern in (_WITHOUT_FEES, _WITH_FEES, _UNTAXED, _TAXED, _MARKET, _EXPORT, _IMPORT):
        text = pattern.sub("", text)
    return [word for word in text.split() if not _OF_ANY_PRICE.fullmatch(word)]


def is_part_or_sum(name: str) -> bool:
    """Whether it names a fee, a tax or a sum of money rather than a whole price."""
    return bool(_PART_OR_SUM.search(" ".join(other_words(name))))
