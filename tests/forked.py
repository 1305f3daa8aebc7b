"""Runs each command that it reads in a fork of itself, which spares it three seconds of imports."""

import json
import os
import runpy
import sys

import snakemake.cli  # noqa: F401

from calshield.figures.spec import resolve  # noqa: F401
from calshield.parameters.library import load_set
from calshield.pipeline import fingerprint, planning  # noqa: F401

load_set("chang2016")
fingerprint.fingerprint("drawing")

for line in sys.stdin:
    sys.argv, folder, environment, output = json.loads(line)
    child = os.fork()
    if child:
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
        continue
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(output, os.O_WRONLY | os.O_APPEND), 1)
    os.dup2(1, 2)
    runpy.run_module(sys.argv[0], run_name="__main__")
    sys.exit()
