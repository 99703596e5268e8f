"""The detrending settings, which most studies share, and the trend that they give."""

from dataclasses import dataclass
from typing import Literal

from analysis.contract import Checkpoint, Floats
from analysis.trend import detrend
from tidalgui.parameters import parameter
from tidalgui.project.model import Group


@dataclass(frozen=True)
class Detrending:
    method: Literal["emd", "polynomial", "highpass", "none"] = parameter(
        "emd", "Method", "How the tide is separated from the turbulence. None removes the mean alone."
    )
    rule: Literal["automatic", "residue", "residue_and_last"] = parameter(
        "automatic",
        "What counts as trend",
        "Automatic takes the changes slower than ten minutes, as far as they hold more than eddies would.",
        when=("method", "emd"),
    )
    together: bool = parameter(
        True,
        "One scale for u, v and w",
        "Cut all three at the shortest period that the rule finds in any of them.",
        when=("method", "emd"),
    )
    order: int = parameter(
        5,
        "Polynomial order",
        "Higher orders follow the tide more closely, and take more turbulence with it.",
        low=0,
        high=15,
        when=("method", "polynomial"),
    )
    cutoff_hz: float = parameter(
        5e-4,
        "Cut-off",
        "Slower changes than this are trend.",
        unit="Hz",
        low=1e-6,
        high=10,
        when=("method", "highpass"),
    )
    filter_order: int = parameter(
        4,
        "Filter order",
        "Of the Butterworth filter, which is run forwards and backwards.",
        low=1,
        high=6,
        when=("method", "highpass"),
    )
    max_sifts: int = parameter(
        10,
        "Most sifts for a mode",
        "Sifting stops sooner if the mean envelope is under 0.1% of the amplitude.",
        low=1,
        high=200,
        advanced=True,
        when=("method", "emd"),
    )
    max_points: int = parameter(
        32768,
        "Most points sifted",
        "A longer segment is sifted as block means, which leaves its slow modes alone.",
        low=1024,
        high=2_000_000,
        advanced=True,
        when=("method", "emd"),
    )
    trend_modes: str = parameter(
        "",
        "Modes in the trend",
        "Of u, counted from 1 at the fastest, such as 11,12; 0 for none. Ticking sets this for one segment.",
        advanced=True,
        when=("method", "emd"),
        blank="by the rule",
        pattern=r"(\d+(, ?|$))*",
    )

    follow_flow: bool = parameter(
        True,
        "Axes turn with the tide",
        "Where the current swings round, u follows it. Otherwise u lies along the segment's mean flow.",
        advanced=True,
    )

    @property
    def chosen(self) -> frozenset[int] | None:
        """The modes picked by hand, counted from 0."""
        return (
            frozenset(int(n) - 1 for n in self.trend_modes.split(",") if n.strip())
            if self.trend_modes
            else None
        )


DETRENDING = Group("detrend", "Detrending", Detrending)


def trend_of(
    x: Floats,
    how: Detrending,
    *,
    fs_hz: float,
    checkpoint: Checkpoint,
    scale_s: float | None = None,
    by_hand: bool = False,
    seiches_hz: tuple[float, ...] = (),
) -> detrend.Trend:
    checkpoint()
    if how.method == "emd":
        return detrend.emd_trend(
            x,
            fs_hz=fs_hz,
            rule=how.rule,
            scale_s=scale_s,
            chosen=how.chosen if by_hand else None,
            max_points=how.max_points,
            max_sifts=how.max_sifts,
            checkpoint=checkpoint,
            seiches_hz=seiches_hz,
        )
    if how.method == "polynomial":
        return detrend.polynomial_trend(x, fs_hz=fs_hz, order=how.order)
    if how.method == "highpass":
        return detrend.highpass_trend(x, fs_hz=fs_hz, cutoff_hz=how.cutoff_hz, order=how.filter_order)
    return detrend.constant_trend(x)
