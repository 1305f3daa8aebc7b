"""Colours that differ in lightness too, for colour-blind readers and for grey print.

None is transparent, which EPS cannot show, and black text reads on every fill.
"""

import numpy as np

from calshield.physics.criterion import Regime

BLUE, ORANGE, GREEN, GREY, BLACK = "#0B5FA5", "#D55E00", "#00896B", "#666666", "#000000"
REGIMES = {
    Regime.undersaturated: "#EDEDED",
    Regime.metastable: "#BDBDBD",
    Regime.failing: "#E59478",
    Regime.weak: "#FAF0D7",
    Regime.strong: "#B4D3E8",
    Regime.missing: "#FFFFFF",
}
FOR_LINES = ("#0A2A5E", "#1673B1", "#3C9D8B", "#C08A1E")
FOR_FILLS = ("#FFFBE3", "#D5ECC6", "#9DD4CB", "#7AB3DA", "#8190CE")


def shades(count: int, ramp: tuple[str, ...] = FOR_LINES) -> list[str]:
    """For things that have an order."""
    places = np.linspace(0, len(ramp) - 1, count) if count > 1 else [1]
    channels = np.transpose([_channels(colour) for colour in ramp])
    return [_hex([np.interp(at, range(len(ramp)), c) for c in channels]) for at in places]


def tint(colour: str, strength: float) -> str:
    return _hex([255 + strength * (channel - 255) for channel in _channels(colour)])


def _channels(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def _hex(channels: list[float]) -> str:
    return "#" + bytes(round(channel) for channel in channels).hex()
