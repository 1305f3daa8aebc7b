"""The table of figure kinds in docs/. `python tools/figure_docs.py results` renews its pictures."""

import sys
from pathlib import Path

from PIL import Image

from calshield.figures.kinds.registry import KINDS
from calshield.figures.spec.kind import Kind
from calshield.parameters.schema import PARAMETERS
from calshield.storage import markdown_table

PICTURES = Path(__file__).parents[1] / "docs/pictures"
GALLERY = (
    "headline", "proteins_map", "robustness", "sedimentation_time", "bifurcation",
    "shield_exponent",
)  # fmt: skip


def figures() -> str:
    def keys(kind: Kind) -> str:
        defaults = kind.keys or {n: PARAMETERS[n].show(v) for n, v in kind.conditions.items()}
        return ", ".join(f"{k} ({v})" if isinstance(v, str) else k for k, v in defaults.items())

    def quantities(kind: Kind) -> str:
        names = [name for frame in kind.frames for name in frame[:2]]
        names += [*kind.coloured, *kind.mentions]
        names = [kind.variable if name == "variable" else name for name in names]
        return ", ".join(dict.fromkeys(n for n in names if n and n not in kind.keys))

    words = {"variable": "the variable", "x": "x", "y": "y"}
    rows = [
        [name, kind.model if kind.keys else "none", keys(kind), quantities(kind), caption]
        for name, kind in sorted(KINDS.items(), key=lambda item: not item[1].keys)
        for caption in [kind.caption.replace("the {variable}", "{variable}").format(**words)]
    ]
    header = ["Kind", "Sweep", "Keys or conditions (default)", "Its own quantities", "Shows"]
    return markdown_table(header, [[*row[:4], row[4][0].upper() + row[4][1:]] for row in rows])


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    for name in GALLERY:
        with Image.open(Path(sys.argv[1], "figures", f"{name}.png")) as picture:
            small = picture.resize([side * 2 // 3 for side in picture.size], Image.LANCZOS)
        small.quantize(128, dither=Image.Dither.NONE).save(PICTURES / f"{name}.png", optimize=True)
