"""Units: their many spellings, and the conversion to and from SI."""

import re
import unicodedata
from typing import Any, NamedTuple

_FOOT = 0.3048
_ACRE_FOOT = 43560 * _FOOT**3
_DAY = 86400.0
_TIMES_SECONDS = " x s"


class _Unit(NamedTuple):
    quantity: str
    factor: float
    spellings: str


SI_UNITS = {"flow": "m3/s", "volume": "m3", "length": "m", "time": "s"}

# The spellings are written as `_squeezed` leaves them.
_UNITS = {
    "m3/s": _Unit("flow", 1.0, "m3s1 m3sec m3seg cms cumec cumecs cbms cubicmetressecond cubicmeterssecond"),
    "l/s": _Unit("flow", 1e-3, "ls1 lsec lps litressecond literssecond"),
    "cfs": _Unit("flow", _FOOT**3, "ft3s ft3s1 ft3sec cufts cuftsec cusec cusecs cubicfeetsecond"),
    "kcfs": _Unit("flow", 1e3 * _FOOT**3, "1000cfs 1000ft3s 103cfs 103ft3s thousandcfs"),
    "ML/day": _Unit("flow", 1e3 / _DAY, "mld mld1 megalitresday megalitersday"),
    "m3/h": _Unit("flow", 1 / 3600, "m3h1 m3hr m3hour"),
    "m3/day": _Unit("flow", 1 / _DAY, "m3d m3d1"),
    "m3": _Unit("volume", 1.0, "cubicmetres cubicmeters cbm"),
    "hm3": _Unit("volume", 1e6, "mm3 mcm 1e6m3 106m3 millionm3 miom3 gl"),
    "ML": _Unit("volume", 1e3, "megalitres megaliters dam3 1000m3 103m3 1e3m3 thousandm3"),
    "ft3": _Unit("volume", _FOOT**3, "cuft cubicfeet"),
    "acre-ft": _Unit("volume", _ACRE_FOOT, "acft af acrefeet acrefoot"),
    "1000 acre-ft": _Unit("volume", 1e3 * _ACRE_FOOT, "kaf taf kacft 1000acft 1000af 1000acrefeet thousandacrefeet"),
    "m3/s-days": _Unit("volume", _DAY, "m3sday m3sd daym3s daysm3s cumecdays"),
    "cfs-days": _Unit("volume", _DAY * _FOOT**3, "cfsday cfsd"),
    "m": _Unit("length", 1.0, "metre metres meter meters masl mamsl maod mahd mslm msnm münn müa müm mnn mnhn mngf"),
    "cm": _Unit("length", 1e-2, "centimetres centimeters"),
    "mm": _Unit("length", 1e-3, "millimetres millimeters"),
    "ft": _Unit("length", _FOOT, "foot feet ftmsl ftamsl ftnavd88 ftngvd29 ftnavd ftngvd"),
    "in": _Unit("length", 0.0254, "inch inches"),
    "s": _Unit("time", 1.0, "sec second seconds"),
    "min": _Unit("time", 60.0, "minute minutes"),
    "h": _Unit("time", 3600.0, "hr hrs hour hours"),
    "d": _Unit("time", _DAY, "day days"),
}


def _squeezed(unit: str) -> str:
    """A spelling without case, superscripts and punctuation, so that ``m³ s⁻¹`` becomes ``m3s1``."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace("\N{MINUS SIGN}", "-")
    return re.sub(r"(?<=\w)[ _]per[ _]|[\s_\-/.,^*·]", "", text)


_SPELLINGS = {word: name for name, unit in _UNITS.items() for word in (_squeezed(name), *unit.spellings.split())}


def canonical(unit: str | None) -> str:
    """The usual spelling of a unit. An unknown unit comes back as it is, and none as the empty string."""
    return _SPELLINGS.get(_squeezed(unit), unit.strip()) if unit else ""


def _known(unit: str | None) -> _Unit | None:
    name = canonical(unit)
    flow = _UNITS.get(name.removesuffix(_TIMES_SECONDS))
    if name.endswith(_TIMES_SECONDS) and flow and flow.quantity == "flow":
        return _Unit("volume", flow.factor, "")
    return _UNITS.get(name)


def quantity(unit: str | None) -> str | None:
    """What a unit measures: "flow", "volume", "length" or "time"; None if the unit is unknown."""
    known = _known(unit)
    return known.quantity if known else None


def known_units(kind: str | None = None) -> list[str]:
    """The units that can be converted, all of them or those of one quantity."""
    return [name for name, unit in _UNITS.items() if kind in (None, unit.quantity)]


def to_si(values: Any, unit: str | None) -> tuple[Any, str]:
    """Numbers, arrays or Series in SI, with the SI unit. An unknown unit passes through as a label."""
    known = _known(unit)
    return (values * known.factor, SI_UNITS[known.quantity]) if known else (values, canonical(unit))


def from_si(values: Any, unit: str | None) -> Any:
    """SI values in `unit`. With an unknown unit they stay as they are."""
    known = _known(unit)
    return values / known.factor if known else values


def volume_unit(unit: str | None) -> str:
    """The unit of a value times seconds. For every known flow unit, `to_si` converts it to m3."""
    name = canonical(unit)
    return {"m3/s": "m3", "cfs": "ft3", "": ""}.get(name, name + _TIMES_SECONDS)
