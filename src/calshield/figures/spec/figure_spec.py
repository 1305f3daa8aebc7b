"""A figure with everything resolved: what to read and how to show it, in plain values."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calshield.figures.spec.styles import Style
from calshield.figures.spec.words import amount, setting
from calshield.parameters.schema import Quantity


class QuantityFormat(NamedTuple):
    """How a quantity is shown. `limits` are in `unit`, and None leaves a choice to the data."""

    name: str
    unit: str
    description: str
    label: str | None = None  # the user's, in place of the description
    factor: float = 1
    offset: float = 0
    limits: tuple[float | None, float | None] = (None, None)
    scale: str | None = None

    def shown(self, values: Any) -> Any:
        """From the model's unit."""
        return values if self[4:6] == (1, 0) else values * self.factor + self.offset

    @property
    def needed_scale(self) -> str | None:
        """The one chosen, or linear where a limit reaches zero. None leaves it to the data."""
        reaches_zero = any(end is not None and end <= 0 for end in self.limits)
        return self.scale or ("linear" if reaches_zero else None)

    @property
    def words(self) -> str:
        return self.description if self.label is None else self.label

    @property
    def axis_label(self) -> str:
        unit = f"({self.unit})"
        bare = not (self.unit and self.words) or self.words.endswith(unit)
        return self.words if bare else f"{self.words} {unit}"

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, self.unit, self.description)

    def amount(self, shown: float, digits: int = 4) -> str:
        return amount(shown, self.unit, digits)

    def setting(self, *shown: float) -> str:
        return setting(self.quantity, *shown, label=self.label)


class Mark(NamedTuple):
    """On one panel, in the units shown. Without a `y`, it belongs on the curves `lines`."""

    label: str
    marker: str
    x: tuple[float, float] | None
    y: tuple[float, float] | None
    lines: list[int]


class PanelSpec(NamedTuple):
    x: str | None
    y: str | None
    title: str
    marks: list[Mark]


@dataclass(frozen=True)
class PlotSpec:
    """One figure of one kind.

    `roles` names the dimension on `x`, on `y`, across `panels` and across `lines`. `cuts` has,
    for each sweep read, the indices to read along every dimension that is not reduced `over`.
    `options` are the kind's other keys, and `values` those of the parameter set.
    """

    kind: str
    caption: str
    note: str
    values: dict[str, Any]
    terms: dict[str, QuantityFormat]
    drawn: list[str]  # the quantities with an axis or a colour bar
    panels: list[PanelSpec]
    title: str | None
    math: bool
    roles: dict[str, str] = field(default_factory=dict)
    cuts: dict[str, dict[str, list[int]]] = field(default_factory=dict)
    over: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def sweeps(self) -> list[str]:
        return [*self.cuts, *filter(None, [self.options.get("overlay")])]


@dataclass(frozen=True)
class FigureSpec:
    """A page. The views of a layout have names, and the one view of any other kind has none."""

    views: dict[str, PlotSpec]
    style: Style
    title: str | None = None
    columns: int | None = None

    @classmethod
    def of(cls, plain: dict[str, Any]) -> "FigureSpec":
        """Undoes `dataclasses.asdict` and a passage through JSON."""
        views = {}
        for name, view in plain["views"].items():
            terms = {key: QuantityFormat(*term) for key, term in view["terms"].items()}
            panels = [PanelSpec(x, y, t, [Mark(*m) for m in ms]) for x, y, t, ms in view["panels"]]
            views[name] = PlotSpec(**view | {"terms": terms, "panels": panels})
        return cls(views, Style(*plain["style"]), plain["title"], plain["columns"])

    @property
    def sweeps(self) -> list[str]:
        return list(dict.fromkeys(name for view in self.views.values() for name in view.sweeps))

    @property
    def caption(self) -> str:
        return self.by_panel([view.caption for view in self.views.values()])

    def by_panel(self, texts: list[str]) -> str:
        """A text for each view, after the letters of its panels. Equal texts are said once."""
        if len(set(texts)) == 1:
            return texts[0]
        letters: dict[str, list[str]] = {text: [] for text in texts}
        owners = [
            text for text, v in zip(texts, self.views.values(), strict=True) for _ in v.panels
        ]
        for i, text in enumerate(owners):
            letters[text].append(letter(i))
        return " ".join(f"({', '.join(own)}) {text}" for text, own in letters.items())


def letter(index: int) -> str:
    return chr(ord("a") + index % 26) * (1 + index // 26)
