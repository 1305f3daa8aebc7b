"""The files of a figure, as the workflow writes them."""

import csv
import re
import warnings
import xml.etree.ElementTree as ET
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, close, configure, run_sweeps, write
from PIL import Image

import calshield
from calshield.pipeline.jobs import run_job
from calshield.products.figures import figure_png, read_caption

JOURNAL = r"""
sweeps:
  main:
    fixed: {phosphate: 6 mM}
    grid:
      calcium: {from: 1 mM, to: 20 mM, points: 9, spacing: log}
      fetuin: {from: 0.1 uM, to: 100 uM, points: 10, spacing: log}
style:
  {width: 89 mm, height: 60 mm, font: dejavu serif, dpi: 254, formats: [pdf, svg, eps, png, tiff]}
figures:
  f:
    kind: map
    sweep: main
    variable: consumption_rate
    units: {calcium: mg/dL, fetuin: g/L, consumption_rate: mg/L/day}
    title: $5 <b> & $6
    style: {note: false}
  both: {kind: layout, of: [f, {kind: activities}], style: {formats: [svg], width: 18 cm}}
"""


def test_every_format_has_its_size_its_text_and_the_same_bytes_twice(folder, monkeypatch):
    plan, runs = run_sweeps(JOURNAL), []
    for epoch, names in (("1", ["f"]), ("1000000000", ["both", "f"])):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        for name in names:
            run_job(plan, "figure", name)
        runs.append({p.suffix[1:]: p.read_bytes() for p in Path("results/figures").glob("f.*")})
    first, second = runs
    assert first == second and first.keys() == {*plan.content["figures"]["f"]["suffixes"]}
    pdf, eps = first["pdf"], first["eps"]
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", pdf)
    assert [float(side) * 25.4 / 72 for side in box.groups()] == close([89, 60])
    assert b"/FontFile2" in pdf and b"DejaVuSerif" in pdf and b"Type3" not in pdf
    assert b"/FontType 42" in eps and b"/FontType 3 " not in eps and b"DejaVuSans" not in pdf + eps
    for suffix in ("png", "tiff"):
        with Image.open(f"results/figures/f.{suffix}") as image:
            assert (image.size, image.mode) == ((890, 600), "RGB")
            assert list(map(float, image.info["dpi"])) == close([254, 254], 1e-3)
    svg_texts = [node.text for node in ET.fromstring(first["svg"]).iterfind(".//{*}text")]
    assert {"$5 <b> & $6", "Calcium (mg/dL)"} < {*svg_texts} and b"@font-face" in first["svg"]
    assert "chang2016" not in " ".join(svg_texts)
    assert "6 mM phosphate" in read_caption(plan.results, "f")[1]

    numbers = pd.read_csv("results/figures/f.csv").iloc[-1]
    rate = calshield.solve(calcium=20, phosphate=6, fetuin=100).consumption_rate.item()
    assert numbers.to_dict() == close(
        {
            "calcium (mg/dL)": 80.156,
            "fetuin (g/L)": 5.9,
            "consumption_rate (mg/L/day)": rate * 59 * 86400,
        }
    )
    assert {*pd.read_csv("results/figures/both.csv").part} == {
        "f",
        "both.2.curves",
        "both.2.solution",
    }
    png = figure_png(plan.results, "both", plan.content["figures"]["both"])
    assert png.startswith(b"\x89PNG") and not Path("results/figures/both.png").exists()


def test_a_style_file_counts_by_its_content_and_cannot_undo_the_page(folder):
    text = "style: {matplotlib: j.mplstyle, width: 4 in, formats: png, dpi: 50}\n"
    text += "sweeps: {s: {}}\nfigures: {f: {kind: activities}}"
    write("j.mplstyle", "savefig.bbox: tight\n")
    before = configure(text).figures
    write("j.mplstyle", 'savefig.bbox: tight\nfigure.facecolor: "#ff0000"  # red\n')
    plan = run_sweeps(text)
    assert plan.content["figures"]["f"]["figure"]["style"][-1] != before["f"]["figure"]["style"][-1]
    run_job(plan, "figure", "f")
    with Image.open("results/figures/f.png") as image:
        assert (image.width, image.getpixel((0, 0))) == (200, (255, 0, 0))
    write("j.mplstyle", "\nlines.linewidht: 2")
    with pytest.raises(calshield.InputError, match=r"j.mplstyle: line 2: .*'lines.linewidth'"):
        configure(text)


AWKWARD = r"""
parameters: 'cost $\bad$.yaml'
sweeps:
  main:
    grid:
      fetuin: [10 uM, 0 uM, 0.01 uM, 1 uM]
      calcium: [30 mM, 3 mM, 0 mM]
      ph: [7, 7.4, 7.2, 7.6, 7.8]
    variables: [barrier]
  dry: {grid: {calcium: [0.1 mM, 0.2 mM], fetuin: [1 uM, 2 uM], pk_cluster: [-16]}}
  rows:
    fixed: {free_calcium_fraction: 0.5}
    table:
      file: rows.csv
      columns: {calcium: {column: Ca, unit: mM}, fetuin: {column: F, unit: uM}}
style: {formats: [png], dpi: 40, font_size: 6 pt}
figures:
  v1.phase: {kind: phase_diagram, sweep: main, panels: ph, overlay: rows}
  turned: {kind: critical_fetuin, sweep: main, x: ph, y: fetuin}
  shares: {kind: regime_probability, sweep: rows}
  dry_phase: {kind: phase_diagram, sweep: dry}
  dry_map: {kind: critical_fetuin, sweep: dry, y: fetuin}
  dry_band: {kind: boundary_band, sweep: dry}
  any_map: {kind: map, sweep: main, variable: log10_sediment_fraction, contours: [-3]}
  flags: {kind: map, sweep: main, variable: regime, x: ph}
  any_curves: {kind: curves, sweep: main, variable: barrier, x: calcium, lines: ph}
  page: {kind: layout, of: [dry_rate, turned, shares], style: {width: 89 mm}}
  dry_rate: {kind: consumption, sweep: dry}
"""


def test_awkward_sweeps_are_drawn_and_their_numbers_written(folder, capsys):
    write(r"cost $\bad$.yaml", "values: {}")
    write("rows.csv", "Ca,F\n2.4,5\n40,0.1\n,3\n90,1\n")
    plan = run_sweeps(AWKWARD)
    with warnings.catch_warnings(action="error"):
        for name in plan.content["figures"]:
            run_job(plan, "figure", name)
    assert "figure dry_rate: the plot is blank" in capsys.readouterr().err
    with open("results/figures/v1.phase.csv", encoding="utf-8", newline="") as file:
        lines = list(csv.DictReader(file))
    cells, rows = lines[:60], lines[60:]
    assert [(row["calcium (mM)"], row["regime"]) for row in rows] == [
        ("1.2", "strong"),
        ("20", "failing"),
        ("", "missing"),
        ("45", "failing"),
    ]
    for cell in cells[::7]:
        solved = calshield.solve(
            calcium=cell["calcium (mM)"], fetuin=cell["fetuin (uM)"], ph=cell["ph"]
        )
        assert float(cell["inhibition_margin"] or "nan") == close(solved.inhibition_margin.item())


def test_the_walk_through_and_the_python_of_the_docs_run(folder):
    text = (ROOT / "docs/figures.md").read_text(encoding="utf-8")
    config, code = re.findall(r"^```\w+\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    plan = run_sweeps(config)
    run_job(plan, "figure", "figure_1")
    with Image.open("results/figures/figure_1.tiff") as image:
        assert image.size == (4322, 1417)
    exec(code, {})
    assert Path("phase.pdf").exists()
