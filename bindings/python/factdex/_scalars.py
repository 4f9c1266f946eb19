"""The terms for Python's dates, times, durations and decimals. native/arrow_scalars.c makes the same from arrays."""

from __future__ import annotations

import sys
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any

NANOSECONDS = 10**9


def is_missing(value: Any) -> bool:
    if value is None or isinstance(value, str):
        return value is None
    if isinstance(value, Decimal):
        return value.is_nan()
    if "pandas" in sys.modules and value is sys.modules["pandas"].NA:
        return True
    if "numpy.ma" in sys.modules and value is sys.modules["numpy.ma"].masked:
        return True
    # NaN and NaT are what is unequal to itself.
    return (isinstance(value, (float, datetime)) or getattr(value, "ndim", None) == 0) and bool(value != value)


def exact(number: Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number


def _clock(value: datetime | time) -> str:
    fraction = f".{1000 * value.microsecond + getattr(value, 'nanosecond', 0):09}".rstrip("0").rstrip(".")
    return f"{value.hour:02}:{value.minute:02}:{value.second:02}{fraction}"


def _moment(value: datetime) -> str:
    if value.utcoffset() is not None:
        value = value.astimezone(timezone.utc)
        return f"{value.date().isoformat()}T{_clock(value)}+00:00"
    return f"{value.date().isoformat()}T{_clock(value)}".removesuffix("T00:00:00")


def _numpy_moment(value: Any) -> str:
    day = value.astype("datetime64[D]")
    if not isinstance(day.item(), date):
        raise ValueError(f"{value} is beyond the years 1 to 9999")
    seconds, rest = divmod(int((value - day).astype("timedelta64[ns]").astype("int64")), NANOSECONDS)
    clock = f"T{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{rest:09}".rstrip("0").rstrip(".")
    return f"{day}{clock}".removesuffix("T00:00:00")


def _numpy_duration(value: Any) -> int | Fraction:
    seconds = value.astype("timedelta64[s]")
    rest = (value - seconds).astype("timedelta64[ns]")
    return exact(int(seconds.astype("int64")) + Fraction(int(rest.astype("int64")), NANOSECONDS))


def scalar_term(value: Any) -> str | int | Fraction | None:
    """None if it is of none of these types, or is missing."""
    kind = getattr(getattr(value, "dtype", None), "kind", None) if getattr(value, "ndim", None) == 0 else None
    if is_missing(value):
        return None
    if kind in ("M", "m"):
        return _numpy_moment(value) if kind == "M" else _numpy_duration(value)
    if isinstance(value, date):
        return _moment(value) if isinstance(value, datetime) else value.isoformat()
    if isinstance(value, time) and value.tzinfo is None:
        return _clock(value)
    if isinstance(value, timedelta):
        rest = 1000 * value.microseconds + getattr(value, "nanoseconds", 0)
        return exact(86400 * value.days + value.seconds + Fraction(rest, NANOSECONDS))
    return exact(Fraction(value)) if isinstance(value, Decimal) and value.is_finite() else None


def zone_name(zone: tzinfo | None) -> str:
    """As Arrow names it. A zone that has neither a name nor one offset becomes UTC."""
    if zone is None:
        return ""
    offset = zone.utcoffset(None)
    fixed = datetime(2000, 1, 1, tzinfo=timezone(offset)).isoformat()[19:25] if offset else "UTC"
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or fixed


def zone_of(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo
    try:
        return (name[0] in "+-" and time.fromisoformat(f"00:00{name}").tzinfo) or ZoneInfo(name)
    except (KeyError, ValueError):
        return timezone.utc
