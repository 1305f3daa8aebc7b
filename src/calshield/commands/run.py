"""`calshield run`."""

import os
import sys
from pathlib import Path

from calshield.commands.bundle import workflow_folder
from calshield.pipeline.config import load_config
from calshield.pipeline.wiring import CONFIG_VARIABLE


def run(config: Path, snakemake_args: list[str]) -> None:
    """Become Snakemake, working in the config's folder."""
    load_config(config)
    folder, config = workflow_folder(), config.absolute()
    words = [
        part for word in snakemake_args
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]  # fmt: skip
    for i, word in enumerate(words[1:], 1):
        shipped = folder / "workflow/profiles" / Path(word).name
        known = word in (shipped.name, f"workflow/profiles/{shipped.name}") and shipped.is_dir()
        if words[i - 1] == "--profile" and known and not Path(word).exists():
            words[i] = str(shipped)
    # A profile may set the cores itself, and the command line would overrule it.
    deciding = ("--cores", "-c", "--jobs", "-j", "--profile")
    decided = any(word.startswith(deciding) for word in words) or "SNAKEMAKE_PROFILE" in os.environ
    cores = [] if decided else ["--cores", "all"]
    command = [sys.executable, "-P", "-m", "snakemake", *cores]
    command += ["--snakefile", str(folder / "Snakefile"), "--directory", str(config.parent), *words]
    sys.stdout.flush()
    os.execve(sys.executable, command, os.environ | {CONFIG_VARIABLE: str(config)})
