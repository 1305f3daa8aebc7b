"""Whole runs, as a user starts them."""

import csv
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest
import xarray as xr
from helpers import assert_same_values, calshield, configure, result, snakemake, write

from calshield import solve
from calshield.config.load import load_config
from calshield.errors import InputError
from calshield.pipeline import jobs
from calshield.pipeline.planning import write_plan

CONFIG = """
results: out put's $HOME
parameters: mine.yaml
sweeps:
  main:
    grid: {calcium: {from: 0.5 mM, to: 30 mM, points: 9, spacing: log}, fetuin: [1 nM, 1 uM, 20 uM]}
    chunk_points: 15
  sérum.2:
    samples: {draw: [pk_cluster, fetuin], count: 16, sobol: true}
figures:
  phase: {kind: phase_diagram, sweep: main}
  sobol: {kind: sobol, sweep: sérum.2}
  second_opinion: {kind: second_opinion, fixed: {largest_size: 1000}}
"""
MINE = "values: {ph: {value: 7.3, source: '=<script>alert(1)</script> | *x*'}}"
OUT = "out put's $HOME"


def test_two_runs_from_clean_give_the_same_bytes_and_a_self_contained_report(folder):
    for name in ("one", "two"):
        write(f"{name}/study.yaml", CONFIG)
        write(f"{name}/mine.yaml", MINE)
    write("config.yaml", "not: read")
    said = calshield("run", "--verbose", "one/study.yaml").text
    assert "BLAS threads: 1" in said and "localrule figure:" in said and "Drew 2 figures" in said
    # In the first run the figures share a process, and here each has its own.
    alone = [f"two/{OUT}/figures/{name}.csv" for name in ("phase", "sobol", "second_opinion")]
    assert "Drew" not in snakemake(*alone, "--configfile", "two/study.yaml", "--cores", "1").text
    snakemake("--configfile", "two/study.yaml")
    products = sorted(Path("one", OUT).glob("[fts]*/*"))
    assert {path.parent.name for path in products} == {"figures", "tables", "sweeps"}
    for path in (*products, Path("one", OUT, "report.html")):
        assert path.read_bytes() == Path("two", *path.parts[1:]).read_bytes(), path

    page = Path("one", OUT, "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == 3 and "Inhibition ratio in serum" in page
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert not re.search(r'src="(?!data:)', page)
    for link in re.findall(r'href="(?!data:|#)([^"]*)', page):
        assert Path("one", OUT, unquote(link)).is_file()
    with Path("one", OUT, "tables/parameters.csv").open(encoding="utf-8-sig") as file:
        (ph,) = (row for row in csv.DictReader(file) if row["parameter"] == "ph")
    assert (ph["value"], ph["low"], ph["source"][:3], ph["used_by"]) == ("7.3", "", "'=<", "all")
    assert r"\<script\>" in Path("one", OUT, "tables/parameters.md").read_text(encoding="utf-8")

    snakemake("--configfile", "two/study.yaml", "--report", "snakemake.html")
    caption = load_config(Path("two/study.yaml")).figures["phase"]["caption"]
    assert caption[:20] in Path("snakemake.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"), [([], "needs a unit"), (["--config", "ph=7"], "unknown key 'ph'")]
)
def test_snakemake_refuses_bad_input_before_any_job(folder, words, message):
    write("config.yaml", "sweeps: {main: {fixed: {calcium: 1}}}")
    failed = snakemake(*words, ok=False)
    assert failed.status == 2 and message in failed.text and "Traceback" not in failed.text
    assert not Path("results").exists()


def test_a_job_refuses_code_that_changed_during_the_run(folder):
    plan = write_plan(configure("sweeps: {main: {}}"), Path("results"))
    plan.content["code"] = plan.content["literal_code"] = {"solving": "older"}
    with pytest.raises(InputError, match="code has changed"):
        jobs.run_job(plan, "chunk", *plan.chunk_places)


def test_overrides_reach_the_run_and_its_saved_config_makes_it_again(folder):
    write("a/base.yaml", "sweeps: {main: {grid: {ph: {from: 6, to: 8, points: 9}}}}")
    write("b/more.yaml", "{parameters: mine.yaml, sweeps: {main: {grid: {ph: [7, 7.5]}}}}")
    write("b/mine.yaml", "values: {pk_cluster: -15.5}")
    target, fixed = "sweeps/main.nc", "sweeps={main: {fixed: {pk_solubility: 25.5}}}"
    files = ["--configfile", "a/base.yaml", "b/more.yaml"]
    snakemake(f"007/{target}", *files, "--config", fixed, "results=007")
    first = result(results="007")
    assert_same_values(first, solve(ph=[7, 7.5], pk_cluster=-15.5, pk_solubility=25.5))

    saved = write("elsewhere/config.yaml", Path("007/config.used.yaml").read_text())
    for used in ("a", "b", "007"):
        shutil.rmtree(used)
    calshield("run", saved, "--", target)
    xr.testing.assert_identical(result(results="elsewhere"), first)


def test_the_linter_misses_only_an_environment_for_each_rule(folder):
    write("config.yaml", "sweeps: {main: {}}")
    titles = re.findall(r"(?m)^ +\* (.*):$", snakemake("--lint", ok=False).text)
    assert set(titles) == {"Specify a conda environment or container for each rule."}
