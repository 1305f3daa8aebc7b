"""The recipe for a new kind of figure works as it is written."""

import re
import sys
import textwrap
from types import ModuleType

import numpy as np
from helpers import ROOT, close
from pictures import assert_legible

from calshield.figures.kinds import registry


def test_the_example_kind_draws_its_quantiles_in_the_users_unit(folder, monkeypatch):
    text = (ROOT / "docs/adding-figures.md").read_text(encoding="utf-8")
    kind_file, trial, *_ = map(textwrap.dedent, re.findall(r"(?s)```python\n(.*?) *```", text))
    name, definition = re.search(r'Add `"(\w+)": "(.*?)",`', text).groups()
    module = ModuleType(f"{registry.__package__}.{name}")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(registry._DEFINITIONS, name, definition)
    exec(kind_file, vars(module))
    exec(trial, names := {})

    ax = names["figure"].axes[0]
    assert_legible(names["figure"])
    assert ax.get_ylabel().endswith("(nM)") and ax.lines[0].get_ydata() == close([100, 100])
    exact = 1000 * names["data"].critical_fetuin.quantile([0.05, 0.95], "pk_cluster").values
    assert np.unique(ax.collections[0].get_paths()[0].vertices[:, 1]) == close(np.unique(exact))
