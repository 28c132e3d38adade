"""What English writes short and says in full."""

import re

MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
SCALES = {
    **{scale: scale for scale in ("thousand", "million", "billion", "trillion")},
    **{"k": "thousand", "m": "million", "bn": "billion"},
}
# Each sign's unit, and its hundredth.
CURRENCIES = {
    "$": (("dollars", "dollar"), ("cents", "cent")),
    "£": (("pounds", "pound"), ("pence",)),
    "€": (("euros", "euro"), ("cents", "cent")),
    "¥": (("yen", "yuan"), ()),
    "₹": (("rupees", "rupee"), ()),
}
# An empty reading means that the symbol may go unsaid.
SYMBOLS = {
    **{sign: (*units, "") for sign, (units, _) in CURRENCIES.items()},
    **dict.fromkeys(" ,'_()", ("",)),
    "%": ("percent",),
    "&": ("and",),
    "+": ("plus",),
    "=": ("equals",),
    "@": ("at",),
    "¢": ("cents", "cent"),
    "§": ("section",),
    "°": ("degrees", "degree"),
    "\N{MULTIPLICATION SIGN}": ("times", "by"),
    "#": ("number", ""),
    ".": ("", "point", "dot"),
    ":": ("", "to"),
    "/": ("", "slash", "over", "per"),
    "-": ("", "to", "dash"),
}


def _counted(*names: str) -> tuple[str, ...]:
    return tuple(form for name in names for form in (f"{name}s", name))


UNITS = {
    "c": ("celsius",),
    "cm": _counted("centimeter"),
    "f": ("fahrenheit",),
    "ft": ("feet", "foot"),
    "g": _counted("gram"),
    "gb": _counted("gigabyte"),
    "h": _counted("hour"),
    "hr": _counted("hour"),
    "hrs": ("hours",),
    "hz": ("hertz",),
    "k": ("thousand",),
    "kg": _counted("kilogram", "kilo"),
    "km": _counted("kilometer"),
    "l": _counted("liter"),
    "lb": _counted("pound"),
    "lbs": ("pounds",),
    "m": (*_counted("meter"), "million"),
    "mb": _counted("megabyte"),
    "mg": _counted("milligram"),
    "min": _counted("minute"),
    "ml": _counted("milliliter"),
    "mm": _counted("millimeter"),
    "mph": ("miles per hour", "miles an hour"),
    "oz": _counted("ounce"),
    "s": _counted("second"),
    "sec": _counted("second"),
    "x": ("times", "by"),
    "am": ("a.m",),
    "pm": ("p.m",),
}
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
_ABBREVIATIONS = {
    **{unit: forms for unit, forms in UNITS.items() if len(unit) > 1 and unit != "am"},
    **{name[:length]: (name,) for name in (*MONTHS, *_DAYS) for length in (3, 4)},
    "approx": ("approximately",),
    "ave": ("avenue",),
    "blvd": ("boulevard",),
    "capt": ("captain",),
    "ch": ("chapter",),
    "co": ("company",),
    "col": ("colonel",),
    "dept": ("department",),
    "dr": ("doctor", "drive"),
    "e.g": ("for example",),
    "etc": ("et cetera", "and so on"),
    "fig": ("figure",),
    "gen": ("general",),
    "gov": ("governor",),
    "i.e": ("that is",),
    "inc": ("incorporated",),
    "jr": ("junior",),
    "lt": ("lieutenant",),
    "ltd": ("limited",),
    "mr": ("mister",),
    "mrs": ("missus",),
    "ms": ("miz", "miss"),
    "mt": ("mount",),
    "pp": ("pages",),
    "prof": ("professor",),
    "rd": ("road",),
    "rev": ("reverend",),
    "sgt": ("sergeant",),
    "sr": ("senior",),
    "st": ("saint", "street"),
    "thurs": ("thursday",),
    "vol": ("volume",),
    "vs": ("versus",),
}
# These are words too, and stand for something else only before a number.
_BEFORE_A_NUMBER = {"no": ("number",), "p": ("page",)}
_ROMAN = re.compile("(?=..)(X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_UNITS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


def in_full(word: str, following: str = "") -> tuple[str, ...]:
    """What else a word of a text may be read as. A Roman numeral comes back in digits."""
    if roman := _ROMAN.fullmatch(word):
        return (str(10 * len(roman[1]) + _ROMAN_UNITS.index(roman[2])),)
    key = word.lower()
    if following[:1].isdecimal() and key in _BEFORE_A_NUMBER:
        return _BEFORE_A_NUMBER[key]
    return tuple(form for form in _ABBREVIATIONS.get(key, ()) if form != key)
