"""One run of Snakemake as the Snakefile meets it, alone or as a module of another workflow."""

import json
import logging
import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from calshield.errors import InputError, exit_on_user_error, warn
from calshield.pipeline import slurm
from calshield.pipeline.batches import figure_batches
from calshield.pipeline.environment import headless
from calshield.pipeline.housekeeping import check_chunks, discard_chunks
from calshield.pipeline.lock import Lock, unlock
from calshield.pipeline.plan import LAST_RUN, PLANS_VARIABLE, SAVED_CONFIG, Plan, running_plans
from calshield.pipeline.wiring import Wiring
from calshield.storage import write_text


def prepare(workflow: Any, config: Any) -> Wiring:
    """Snakemake's main process makes the plan. Those that it starts on a cluster only read it."""
    os.environ["CALSHIELD_PYTHON"] = sys.executable
    module = ".".join(m.globals["__name__"] for m in workflow.modifier_stack[1:] if m.is_module)
    if not workflow.is_main_process:
        return Wiring(Plan.load(running_plans()[module]), batches={})
    session = next((h for h in logger.handlers if isinstance(h, _Session)), None)
    if session is None:
        logger.addHandler(session := _Session(workflow))
    if module not in session.imports:  # each `use rule` runs the Snakefile again
        with exit_on_user_error(), headless():
            session.add(module, config)
    return session.imports[module]


class _Session(logging.Handler):
    """Follows the run through its log events, because Snakemake skips a module's `onstart`."""

    def __init__(self, workflow: Any) -> None:
        super().__init__()
        self.workflow = workflow
        self.imports: dict[str, Wiring] = {}
        self._records: dict[Path, str] = {}
        self._locks: list[Lock] = []
        self._at_end = ExitStack()

    def add(self, module: str, config: Any) -> None:
        from calshield.config.layers import module_layers
        from calshield.config.load import load_layers  # slow, and not needed on a cluster
        from calshield.pipeline.invocation import command_line_layers, results_for_snakemake
        from calshield.pipeline.planning import write_plan

        if module:  # the files and overrides on the command line are the importing workflow's
            layers = module_layers(f"module {module}", config)
        else:
            layers = command_line_layers(self.workflow.config_settings, sys.argv[1:])
        checked = load_layers(layers)
        results = results_for_snakemake(checked.results, layers, bool(module))
        self._check_import(module, results)
        warn(checked.warnings)
        if "--unlock" in sys.argv:
            unlock(results)
        # The executor is not known yet, but only those that submit need a number of jobs.
        resources = self.workflow.resource_settings
        plan = write_plan(checked, results, submits=resources.nodes is not None)
        check_chunks(plan)
        cores = min(resources.cores or resources.local_cores or 1, os.cpu_count() or 1)
        self.imports[module] = Wiring(plan, figure_batches(plan, cores))
        self.imports[module].set_triggers()
        self._records[results / SAVED_CONFIG] = checked.text
        source = os.path.realpath(layers[0].name) if len(layers) == 1 else None
        self._records[results / LAST_RUN] = json.dumps([source, plan.content["files"]])
        plans = {name: str(wiring.plan.path) for name, wiring in self.imports.items()}
        os.environ[PLANS_VARIABLE] = json.dumps(plans)

    def _check_import(self, module: str, results: Path) -> None:
        paths = self.workflow.modifier.path_modifier
        if paths.prefix or paths.modifies_prefixes:
            raise InputError(f"module {module}: in place of a prefix, set `results` in its config")
        for other, wiring in self.imports.items():
            if wiring.plan.results.resolve() == results.resolve():
                raise InputError(
                    f"the modules {other} and {module} both write to {results}; "
                    "give each its own `results`"
                )

    def emit(self, record: logging.LogRecord) -> None:
        event = getattr(record, "event", None)
        if not self.workflow.output_settings.dryrun:
            with exit_on_user_error():
                if event == LogEvent.WORKFLOW_STARTED:
                    self._start()
                elif event == LogEvent.RUN_INFO and self.workflow.non_local_exec:
                    self._before_submitting()

    def _start(self) -> None:
        for wiring in self.imports.values():
            if self.workflow.execution_settings.lock:
                self._locks.append(Lock(wiring.plan.results))
                self._at_end.callback(self._locks[-1].release)
            wiring.set_triggers()  # again, as another run may have been at work until now
            self._at_end.callback(discard_chunks, wiring.plan)
        for path, text in self._records.items():
            if not path.exists() or path.read_bytes() != text.encode():
                write_text(path, text)

    def _before_submitting(self) -> None:
        executor = self.workflow.executor_plugin.name
        slurm.check_python()
        if executor == "slurm":
            slurm.adapt(self.workflow.executor_settings)
        for lock in self._locks:
            lock.sign(executor)
        if "" in self.imports:
            # Jobs read the plan. Given these, each would parse the files as they are by then.
            settings = self.workflow.config_settings
            settings.configfiles, settings.config_args = [], []

    def close(self) -> None:
        """Snakemake closes its log however the run ends."""
        self._at_end.close()
        super().close()
