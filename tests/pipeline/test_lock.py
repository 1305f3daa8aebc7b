"""One run at a time in a results folder."""

import errno
import fcntl
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import calshield, snakemake, write

from calshield.errors import InputError
from calshield.pipeline import lock, slurm

RESULTS = Path("results")


@contextmanager
def holder(statement="held = Lock(results)"):
    """Another process, which is killed at the end."""
    code = "from calshield.pipeline.lock import *; results = Path('results')"
    command = [sys.executable, "-c", f"{code}; {statement}; print(flush=True); input()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


def die(statement="held = Lock(results)"):
    with holder(statement):
        pass


def test_a_config_in_another_folder_cannot_write_the_same_results(folder, cli):
    write("other/config.yaml", "{results: ../results, sweeps: {main: {}}}")
    with holder() as process:
        refused = calshield("run", "other/config.yaml", ok=False)
        assert refused.status == 2 and f"process {process.pid}" in refused.text
        assert snakemake("--configfile", "other/config.yaml", ok=False).status == 2
        assert cli("prune", "other/config.yaml")[0] == 2
        calshield("run", "other/config.yaml", "--", "--dry-run")
    assert [path.name for path in RESULTS.iterdir()] == [".plan"]


@pytest.mark.parametrize("has_locks", [True, False])
def test_a_dead_run_is_taken_over_with_only_its_own_locks(folder, monkeypatch, has_locks):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "no locks")

    if not has_locks:
        monkeypatch.setattr(fcntl, "flock", unsupported)
    ours = write(".snakemake/locks/0.output.lock", "mine.txt\nresults/sweeps/main.nc\n")
    others = write(".snakemake/locks/1.output.lock", "results2/sweeps/main.nc\n")
    with holder(), pytest.raises(InputError, match="another run is using results"):
        lock.Lock(RESULTS)
    lock.Lock(RESULTS).release()
    assert others.exists() and not ours.exists()


def test_a_run_on_another_host_may_be_alive_until_the_user_unlocks(folder):
    write("config.yaml", "sweeps: {main: {}}")
    die("socket.gethostname = lambda: 'login2'; held = Lock(results)")
    assert socket.gethostname() != "login2"
    with pytest.raises(InputError, match=r"on login2.*--unlock"):
        lock.Lock(RESULTS)
    calshield("run", "--", "--unlock")
    lock.Lock(RESULTS).release()


def test_the_jobs_of_a_dead_run_keep_the_folder(folder, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE", 0)
    die("held = Lock(results); held.sign('slurm')")
    with holder("job = as_job_in(results); job.__enter__()"):  # noqa: SIM117
        with pytest.raises(InputError, match="its jobs are still running"):
            lock.Lock(RESULTS)
    queue = f"7|rule_chunk_wildcards_a|{folder}\n8|mine|{folder}\n9|rule_chunk|/elsewhere\n"
    for answer, message in ((queue, "scancel 7$"), (None, "cannot be checked")):
        monkeypatch.setattr(slurm, "_output", lambda *_, answer=answer: answer)
        with pytest.raises(InputError, match=message):
            lock.Lock(RESULTS)
    monkeypatch.setattr(slurm, "_output", lambda *_: "")
    lock.Lock(RESULTS).release()
