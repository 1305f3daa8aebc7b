"""`calshield run`."""

import io
import json
import os
import re
import signal
import sys
import threading
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from calshield import SNAKEFILE
from calshield.bundled import WORKFLOW
from calshield.errors import InputError, collected_warnings, error_context, warn
from calshield.pipeline.environment import is_writable
from calshield.pipeline.plan import CONFIGS_VARIABLE, Plan, running_plans
from calshield.reading.text import open_bytes

LONG_RUN_SECONDS = 300  # warnings about the config wait no longer than this for the summary


def run(config: Path, verbose: bool, snakemake_args: list[str]) -> None:
    """Be Snakemake, working in the config's folder. A signal to this process reaches it."""
    if not any(word.startswith("--configfile") for word in snakemake_args):
        with error_context(config):
            open_bytes(config).close()
    elif config != Path("config.yaml"):
        warn([f"--configfile replaces {config}; to merge them, name both after --configfile"])
    config = config.parent.resolve() / config.name
    if not is_writable("XDG_CACHE_HOME"):  # Snakemake cannot start without one
        os.environ["XDG_CACHE_HOME"] = str(config.parent / ".snakemake/cache")

    from snakemake.cli import args_to_api

    sys.argv = ["snakemake", *_arguments(config.parent, snakemake_args)]
    parser, args, said = _parse(sys.argv[1:])
    # Past Snakemake's own reader, which knows fewer encodings and names no line.
    files, args.configfile = args.configfile or [config], []
    os.environ[CONFIGS_VARIABLE] = json.dumps([os.path.abspath(file) for file in files])
    if verbose or args.verbose or args.dryrun or args.touch or args.quiet or args.logger:
        sys.stderr.write(said)
        succeeded = args_to_api(args, parser)
    else:
        succeeded = _run_with_summary(args, parser)
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):  # the scheduler's, which would delay the exit
            thread.cancel()
    if not succeeded:
        sys.exit(1)


def _arguments(folder: Path, given: list[str]) -> list[str]:
    words = [
        part for word in given
        for part in (word.split("=", 1) if word.startswith("--profile=") else [word])
    ]  # fmt: skip
    for i, word in enumerate(words[1:], 1):
        shipped = WORKFLOW / "profiles" / Path(word).name
        known = word.removeprefix("workflow/").removeprefix("profiles/") == shipped.name
        if words[i - 1] == "--profile" and known and shipped.is_dir() and not Path(word).exists():
            words[i] = str(shipped)
    # A profile may set the cores itself, and the command line would overrule it.
    deciding = ("--cores", "-c", "--jobs", "-j", "--profile")
    decided = any(word.startswith(deciding) for word in words) or "SNAKEMAKE_PROFILE" in os.environ
    cores = [] if decided else ["--cores", "all"]
    return [*cores, "--keep-going", "--snakefile", SNAKEFILE, "--directory", str(folder), *words]


def _parse(words: list[str]) -> tuple[Any, Any, str]:
    """Snakemake's parser and arguments, and what it says of its profiles."""
    from snakemake.cli import parse_args, parse_config

    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, args = parse_args(words)
        parse_config(args.config)
    except SystemExit as stop:
        if not stop.code:  # --help
            raise
        raise InputError(re.split("[Ee]rror: ", said.getvalue(), maxsplit=1)[-1].strip()) from None
    except Exception as error:
        raise InputError(f"Snakemake refuses its arguments: {error}") from None
    return parser, args, said.getvalue()


def _run_with_summary(args: Any, parser: Any) -> bool:
    from snakemake.cli import args_to_api

    from calshield.commands import console
    from calshield.commands.summary import print_warnings, summarise

    console.register()
    args.logger = [console.NAME]
    interrupted = threading.Event()

    def interrupt(*_: Any) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    with collected_warnings() as warnings:
        reminder = threading.Timer(LONG_RUN_SECONDS, print_warnings, [warnings])
        reminder.daemon = True
        reminder.start()
        succeeded = args_to_api(args, parser)
    log = console.LogHandler.last
    if interrupted.is_set():  # the jobs that it ended did not fail
        log.failed, log.errors = {}, []
    if not log.started:
        warn(warnings)
        return succeeded
    directory = Path(args.directory).resolve()
    plan = Plan.load(directory / running_plans()[""])
    summarise(plan, directory, log, warnings, succeeded)
    return succeeded
