"""What the workflow changes in the environment that it inherits."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CACHE_FOLDER = ".snakemake/cache"  # in the working directory, in place of ~/.cache
_DEFAULT_FOLDERS = {"XDG_CONFIG_HOME": "~/.config", "XDG_CACHE_HOME": "~/.cache"}


@contextmanager
def adapted_environment() -> Iterator[None]:
    """Let libraries work with no screen, no writable home folder and no file locks.

    matplotlib and HDF5 read these variables when they are first imported.
    """
    changes = {"MPLBACKEND": "agg"}
    if not os.environ.get("MPLCONFIGDIR") and not all(map(is_writable, _DEFAULT_FOLDERS)):
        changes["MPLCONFIGDIR"] = os.path.abspath(".snakemake/matplotlib")  # keeps the font list
    if "HDF5_USE_FILE_LOCKING" not in os.environ:
        # Lustre and NFS may refuse them. No file is read here before its one writer has finished.
        changes["HDF5_USE_FILE_LOCKING"] = "FALSE"
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def move_cache_out_of_home() -> None:
    """Give submitted jobs a cache that they can write, even where a node mounts homes read-only.

    The Snakemake inside each job cannot start without one.
    """
    chosen = os.environ.get("XDG_CACHE_HOME")
    home = os.path.realpath(os.path.expanduser("~"))
    if not chosen or _user_folder("XDG_CACHE_HOME").resolve().is_relative_to(home):
        os.environ["XDG_CACHE_HOME"] = os.path.abspath(CACHE_FOLDER)


def is_writable(variable: str) -> bool:
    """Return whether the folder that this variable names takes new files, or could be made."""
    folder = _user_folder(variable)
    existing = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    probe = existing / f".calshield-{os.getpid()}"
    try:  # since `os.access` tells root that /proc can be written
        probe.mkdir()
        probe.rmdir()
    except OSError:
        return False
    return True


def _user_folder(variable: str) -> Path:
    written = os.environ.get(variable) or _DEFAULT_FOLDERS[variable]
    return Path(os.path.expanduser(written)).absolute()
