"""The configuration text of a Rockland file, and the conversion of each kind of channel to physical units."""

import math
import re
from dataclasses import dataclass

import numpy as np

from analysis.contract import Floats, Ints


@dataclass(frozen=True)
class Channel:
    fields: dict[str, str]

    @property
    def name(self) -> str:
        return self.fields.get("name", "")

    @property
    def kind(self) -> str:
        return self.fields.get("type", "").lower()

    def number(self, field: str, default: float | None = None) -> float:
        """Raises ValueError, naming the field, if it is absent or no number."""
        try:
            value = float(self.fields.get(field) or ("nan" if default is None else default))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise ValueError(f"channel “{self.name}” has no number for “{field}”")
        return value

    def physical(self, counts: Ints) -> Floats:
        """Shear times speed squared (m²/s³), dbar, °C, m/s, V or degrees; vibration stays in counts."""
        x, number = counts.astype(np.float64), self.number
        unsigned = x % 65536
        if self.kind == "shear":
            gain = 2 * math.sqrt(2) * number("diff_gain") * number("sens")
            if gain <= 0:
                raise ValueError(f"channel “{self.name}” has no sensitivity")
            return (x * self._volts() + number("adc_zero", 0) - number("sig_zero", 0)) / gain
        if self.kind == "poly":
            return np.polyval([number(f"coef{n}", None if n < 2 else 0) for n in range(5, -1, -1)], x)
        if self.kind == "therm":
            with np.errstate(all="ignore"):
                bridge = np.clip(
                    (x - number("a")) / number("b") * self._volts() * 2 / number("g") / number("e_b"),
                    -0.6,
                    0.6,
                )
                log = np.log((1 - bridge) / (1 + bridge))
                beta = number("beta_1" if "beta_1" in self.fields else "beta")
                return np.asarray(
                    1 / (1 / np.float64(number("t_0")) + log / beta + log**2 / number("beta_2", 1e30))
                    - 273.15
                )
        if self.kind == "jac_t":
            return np.polyval([number(name) for name in "fedcba"], unsigned)
        if self.kind == "aem1g_d":
            return (number("a") + number("b") * unsigned) / 100
        if self.kind in ("aem1g_a", "jac_emc"):
            volts = number("adc_zero", number("adc_fs") / 2) + x * self._volts()
            return (number("a") + number("b") * volts) / 100 - number("bias", 0)
        if self.kind == "alec_emc":
            return number("coef0") + number("coef1") * x
        if self.kind == "vector":
            volts = number("adc_zero", number("adc_fs") / 2) + x * self._volts()
            return (volts - number("offset")) * number("sens") - number("bias", 0)
        if self.kind == "voltage":
            return (number("adc_zero", 0) + x * self._volts()) / number("g")
        if self.kind == "inclxy":
            # The two highest bits are status; the rest are a signed number.
            return number("coef0") + number("coef1") * ((unsigned + 8192) % 16384 - 8192)
        return x

    def _volts(self) -> float:
        return self.number("adc_fs") / 2.0 ** min(abs(self.number("adc_bits")), 32)


@dataclass(frozen=True)
class Setup:
    matrix: Ints
    """The address read at each row and column of one scan."""
    channels: dict[int, Channel]
    about: dict[str, str]
    """Every field outside the channels."""


def parse(text: str, rows: int, columns: int) -> Setup:
    """Raises ValueError if the address matrix is not the size that the header gives."""
    sections: list[tuple[str, dict[str, str]]] = [("root", {})]
    for line in (line.partition(";")[0].strip() for line in text.splitlines()):
        if title := re.fullmatch(r"\[\s*(.*?)\s*\]", line):
            sections.append((title[1].lower(), {}))
        elif "=" in line:
            key, _, value = line.partition("=")
            sections[-1][1][key.strip().lower()] = value.strip()
    lines = [
        value.split()
        for title, section in sections
        if title == "matrix"
        for key, value in section.items()
        if re.fullmatch(r"row\d+", key)
    ]
    if len(lines) != rows or any(
        len(line) != columns or not all(re.fullmatch(r"\d{1,3}", n) for n in line) for line in lines
    ):
        raise ValueError("its address matrix does not match its header")
    matrix = np.array(lines, int)
    channels = {
        int(section["id"]): Channel({"name": title, **section})
        for title, section in sections
        if re.fullmatch(r"\d{1,3}", section.get("id", ""))
    }
    about = {
        key: value
        for title, section in sections
        if title in ("root", "instrument_info")
        for key, value in section.items()
    }
    return Setup(
        matrix, {address: channel for address, channel in channels.items() if address in matrix}, about
    )
