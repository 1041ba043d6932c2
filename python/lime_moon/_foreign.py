"""Takes the values out of other libraries' objects. Each is told by its type's module, so none is imported here."""

import re
from typing import Any

import numpy as np
import pandas as pd

from lime_moon._errors import UsageError

# Spelt as astropy and pint both read them.
IRRADIANCE, RADIANCE = "W / (m**2 * nm)", "W / (m**2 * sr * nm)"
WITH_UNITS = ("astropy", "pint", "unyt", "skyfield")
# For the attribute `units`, which is text: each dimension's units, in the first of them.
FACTORS: list[dict[str, float]] = [
    {"m": 1, "km": 1e3, "ft": 0.3048, "au": 149_597_870_700, "nm": 1e-9, "um": 1e-6},
    {"deg": 1, "rad": 180 / np.pi, "urad": 180e-6 / np.pi},
    {"s": 1, "ms": 1e-3},
]
SPELLINGS = {
    "m": r"met(er|re)s?|m ?a\.?s\.?l\.?",
    "km": r"kilomet(er|re)s?",
    "ft": "feet|foot",
    "nm": r"nanomet(er|re)s?",
    "um": r"[µμ]m|microns?|micromet(er|re)s?",
    "deg": r"°|degrees?([_ ]?(n|north|e|east))?",
    "rad": "radians?",
    "s": "seconds?",
}


def library(value: object) -> str:
    return type(value).__module__.split(".")[0]


def is_a(value: object, libraries: tuple[str, ...], name: str) -> bool:
    return any(kind.__name__ == name and kind.__module__.split(".")[0] in libraries for kind in type(value).__mro__)


def is_labelled(value: object) -> bool:
    return is_a(value, ("xarray",), "DataArray") or is_a(value, ("xarray",), "Variable")


def refuse(name: str, value: object) -> None:
    """NumPy and str() would drop the unit, time scale or mask of what `bare` does not know."""
    if library(value) in WITH_UNITS:
        raise UsageError(
            f"{name}: a {type(value).__name__} of {library(value)} would lose its unit, time scale or mask; "
            "give plain numbers in the unit that help() names, times in UTC, or a NumPy masked array"
        )


def _quantity(value: Any) -> Any:  # noqa: ANN401 (any library's)
    """The Quantity that a value is or wraps, or else None."""
    if is_labelled(value):
        value = value.data
    if isinstance(value, list | tuple) or (isinstance(value, pd.Series) and value.dtype == object):
        return _joined(value)
    if isinstance(value, pd.Series | pd.Index):
        value = value.array
    if is_a(value, ("pint_pandas",), "PintArray"):
        return value.quantity
    if is_a(value, ("astropy",), "Column"):
        return (
            None
            if value.unit is None
            else np.ma.filled(np.ma.masked_array(value.data, dtype=float), np.nan) * value.unit
        )
    return value if is_a(value, ("astropy", "pint"), "Quantity") or is_a(value, ("pint",), "PlainQuantity") else None


def _joined(items: Any) -> Any:  # noqa: ANN401
    """One Quantity, where all items are single ones of one kind."""
    kind: Any = type(next(iter(items), None))
    if kind.__name__ != "Quantity" or any(type(item) is not kind or np.size(item) != 1 for item in items):
        return None
    try:
        return getattr(kind, "from_list", kind)(list(items))
    except (ValueError, TypeError):
        return None


def _unmasked(value: Any) -> Any:  # noqa: ANN401
    """As a plain or a masked array of NumPy's."""
    if hasattr(value, "unmasked"):
        return np.ma.masked_array(np.asarray(value.unmasked), value.mask)
    return np.ma.masked_array(np.asarray(value), value.mask) if np.ma.isMaskedArray(value) else np.asarray(value)


def magnitude(value: object, unit: str | None) -> Any:  # noqa: ANN401
    """A Quantity's numbers in this unit, or as they are for None. None where it is no Quantity, or of another kind."""
    quantity = _quantity(value)
    if quantity is None or getattr(getattr(quantity, "dtype", None), "names", None):
        return None
    try:
        if hasattr(quantity, "to_value"):
            return _unmasked(quantity.to_value(unit))
        # To pint an angle is a plain number.
        is_angle = "radian" in str(quantity.to_root_units().units)
        if unit is not None and is_angle != (unit in FACTORS[1] or unit == RADIANCE):
            return None
        return _unmasked(quantity.magnitude if unit is None else quantity.m_as(unit or "dimensionless"))
    except (ValueError, TypeError):
        return None


def has_unit(value: object) -> bool:
    return _quantity(value) is not None


def own_unit(value: object) -> str:
    quantity = _quantity(value)
    return str(quantity.unit if hasattr(quantity, "to_value") else getattr(quantity, "units", ""))


def stated_unit(value: object) -> str:
    """The attribute `units` of a DataArray."""
    return str(getattr(value, "attrs", {}).get("units", "")).strip() if is_labelled(value) else ""


def _factor(name: str, stated: str, unit: str) -> float:
    known = next((short for short, long in SPELLINGS.items() if re.fullmatch(long, stated, re.I)), stated.lower())
    for factors in FACTORS:
        if known in factors and unit in factors:
            return factors[known] / factors[unit]
    raise UsageError(f"{name}: its units are {stated!r}, which cannot be turned into {unit}")


def _utc(time: Any) -> np.ndarray:  # noqa: ANN401 (astropy's Time)
    try:
        return _unmasked(time.utc.datetime64)
    except ValueError:
        # Only text holds a leap second.
        exact = time.utc.copy()
        exact.precision = 9
        return np.asarray(np.char.add(np.asarray(exact.isot), "Z"))


def bare(name: str, value: Any, unit: str | None) -> Any:  # noqa: ANN401
    """Without labels, with times in UTC and numbers in `unit`. With no unit, a Quantity is refused."""
    if is_a(value, ("astropy",), "TimeDelta"):
        value, unit = value.to("s"), unit or "duration"
    if has_unit(value):
        numbers = None if unit is None else magnitude(value, "s" if unit == "duration" else unit)
        if numbers is None:
            wanted = "plain values are needed" if unit is None else f"it cannot be turned into {unit or 'a number'}"
            raise UsageError(f"{name}: a {type(value).__name__} has the unit {own_unit(value)}, and {wanted}")
        return np.round(numbers * 1e9).astype("timedelta64[ns]") if unit == "duration" else numbers
    if is_labelled(value):
        stated, inner = stated_unit(value), bare(name, value.data, unit)
        is_converted = stated and unit and unit not in ("duration", RADIANCE) and value.dtype.kind in "fiu"
        return np.asarray(inner) * _factor(name, stated, str(unit)) if is_converted else np.asanyarray(inner)
    if is_a(value, ("astropy",), "Time"):
        return _utc(value)
    if is_a(value, ("astropy",), "Column") or is_a(value, ("astropy",), "MaskedNDArray"):
        return _unmasked(value)
    if is_a(value, ("polars",), "Series"):
        return value.to_numpy()
    refuse(name, value)
    return value
