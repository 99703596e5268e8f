"""Numbers, times and durations as the window and the report print them."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.contract import Checkpoint, Floats
from tidalgui.errors import UserError

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PRINTED_NUMBER = re.compile(r"(−?[0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?(?:×10⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?)")


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with a dash for a missing value."""
    if not math.isfinite(value):
        return "–"
    if isinstance(value, int) or value == 0:
        return f"{value:,.0f}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -3 <= int(exponent) < 5:
        return f"{value:,.{max(digits - 1 - int(exponent), 0)}f}".replace("-", "−")
    return f"{mantissa.replace('-', '−')}×{power_of_ten(int(exponent))}"


def quantity(value: float, unit: str) -> str:
    return f"{number(value)}{unit}" if unit in ("", "°", "%") else f"{number(value)} {unit}"


def number_rows(columns: Floats, layout: str, checkpoint: Checkpoint) -> bytes:
    """A long table as text, by a % layout for one line. Other threads get their turn between pieces."""
    pieces = []
    for start in range(0, columns.shape[1], 2048):
        checkpoint()
        block = columns[:, start : start + 2048].T
        pieces.append((layout * len(block) % tuple(block.ravel().tolist())).encode("ascii"))
    return b"".join(pieces)


@cache
def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def share(fraction: float) -> str:
    """A percentage that shows 0% only for none at all."""
    if 0 < fraction < 1e-4:
        return "under 0.01%"
    return f"{fraction:.0%}" if fraction in (0, 1) else f"{fraction:.{2 if fraction < 0.01 else 1}%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    mark = "; " if any("," in item for item in items) else ", "
    return f"{mark.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def _spanning(texts: Sequence[str]) -> str | None:
    """Return one sentence for several that differ only in their numbers, with the range of each; or else None.

    >>> _spanning(["Noise is 40% of 2.0 m²/s².", "Noise is 9.5% of 2.0 m²/s²."])
    'Noise is 9.5–40% of 2.0 m²/s².'
    """
    split = [_PRINTED_NUMBER.split(text) for text in dict.fromkeys(texts)]
    if len(split) > 1 and (
        any(own[::2] != split[0][::2] for own in split) or re.search(r"\d[:-]\d", texts[0])
    ):
        return None
    parts = []
    for at, column in enumerate(zip(*split, strict=True)):
        low, *rest = sorted(set(column), key=_read) if at % 2 else column[:1]
        parts.append(f"{low}{' to ' if '−' in low else '–'}{rest[-1]}" if rest else low)
    return "".join(parts)


def _read(printed: str) -> float:
    plain = {ord(raised): digit for digit, raised in zip("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", strict=True)}
    return float(printed.replace(",", "").replace("−", "-").replace("×10", "e").translate(plain))


def noted(notes: Mapping[str, object]) -> list[str]:
    """The notes whose condition holds."""
    return [note for note, applies in notes.items() if applies]


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = round(seconds / 60)
    if minutes < 60:
        return f"{minutes} min"
    return f"{minutes // 60} h {minutes % 60:02} min" if minutes < 48 * 60 else f"{seconds / 86400:.1f} days"


def moment(start: datetime | None, time_s: float) -> str:
    """The instrument's clock at `time_s`, or plain seconds where it has none."""
    if start is None:
        return f"{time_s:.2f}".rstrip("0").rstrip(".") + " s"
    return (start + timedelta(seconds=time_s + 0.5)).strftime("%Y-%m-%d %H:%M:%S")


def clock_times(start: datetime, time_s: Floats) -> NDArray[np.datetime64]:
    """NaN becomes NaT."""
    return np.asarray(np.datetime64(start, "us") + np.round(time_s * 1e6).astype("timedelta64[us]"))


def stamps(start: datetime, time_s: Floats, unit: Literal["s", "ms"] = "s") -> tuple[str, ...]:
    """As `moment`, for many times at once, in a form that spreadsheets take for a date."""
    rounded = clock_times(start, time_s + (0.5 if unit == "s" else 0.0005))
    texts = np.datetime_as_string(rounded, unit).tolist()
    return tuple("" if text == "NaT" else text.replace("T", " ") for text in texts)


def parse_moment(text: str, start: datetime | None, near_s: float) -> float:
    """Seconds from the start, given as such, as a date and time, or as a time on the day of `near_s`."""
    text = text.strip()
    if plain := re.fullmatch(r"(-?\d+(?:[.,]\d*)?)\s*s?", text):
        return float(plain[1].replace(",", "."))
    if start is not None:
        day = (start + timedelta(seconds=near_s)).date()
        padded = re.sub(r"(?<![\d:])(\d):", r"0\1:", text)
        for candidate in (padded, f"{day} {padded}"):
            try:
                return (datetime.fromisoformat(candidate).replace(tzinfo=None) - start).total_seconds()
            except ValueError:
                continue
    example = f"{moment(start, near_s)}, or seconds from the start" if start else "seconds from the start"
    raise UserError(f"“{text}” is not a time. Type {example}.")
