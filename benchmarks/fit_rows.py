"""The speed of a fit, from starting the command to the written parameter set."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from rows import row

import calshield
from calshield.parameters.library import load_set

TRUTH = {"nucleation_prefactor": 1.2e-4, "diffusivity_ratio": 16.0}
TARGET_SECONDS = 30


def _noisy_times() -> str:
    """Return a table of 20 assays. Each needs a vessel of its own, which is the slowest case."""
    doses = np.geomspace(1.5, 40, 20)
    solved = calshield.vessel(calcium=20, phosphate=6, fetuin=doses, **TRUTH)
    noise = np.random.default_rng(0).normal(0, 0.2, len(doses))
    lines = ["calcium (mM),phosphate (mM),fetuin (uM),sedimentation_time (h)"]
    for dose, hours in zip(
        doses, solved.sedimentation_time.values / 3600 * np.exp(noise), strict=True
    ):
        lines.append(f"20,6,{dose:.4g}," + (">48" if hours > 48 else f"{hours:.4g}"))
    return "\n".join(lines) + "\n"


def fits() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "assays.csv").write_text(_noisy_times())
        command = [sys.executable, "-m", "calshield", "calibrate", "assays.csv"]
        start = time.perf_counter()
        subprocess.run(
            [*command, "--fit", ",".join(TRUTH)], cwd=folder, check=True, capture_output=True
        )
        seconds = time.perf_counter() - start
        entries = load_set(folder / "calibrated.yaml").entries
    has_intervals = all(entries[name].range for name in TRUTH)
    row(
        "Fit two parameters to 20 observations, with their profiles",
        f"{seconds:.1f} s",
        f"{TARGET_SECONDS} s",
        has_intervals and seconds < TARGET_SECONDS,
    )
