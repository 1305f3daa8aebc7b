"""One job of the workflow: `python -m calshield.pipeline RULE [NAME]`."""

import os
import sys
from pathlib import Path

from calshield.errors import exit_on_user_error
from calshield.pipeline.jobs import run_job
from calshield.pipeline.plan import Plan

with exit_on_user_error():
    run_job(Plan.load(Path(os.environ["CALSHIELD_PLAN"])), *sys.argv[1:])
