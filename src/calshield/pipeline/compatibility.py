"""Stops a run under a Snakemake whose inner workings are not those that calshield relies on.

The lock and the Slurm set-up need log events and attributes that Snakemake does not promise to
keep. Without them a run would go on unlocked, or wait for ever.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from calshield.errors import InputError, exit_on_user_error


def incompatibility_error(what_is_wrong: str) -> InputError:
    return InputError(
        f"calshield cannot run safely with Snakemake {version('snakemake')} and its plugins: "
        f"{what_is_wrong}. Install the versions in constraints.txt, or a newer calshield"
    )


@contextmanager
def inside_snakemake() -> Iterator[None]:
    """Exit with a short message on bad input, or if one of Snakemake's attributes is missing."""
    with exit_on_user_error():
        try:
            yield
        except AttributeError as error:
            owner = error.obj if isinstance(error.obj, type) else type(error.obj)
            if not owner.__module__.startswith("snakemake"):
                raise
            raise incompatibility_error(f"{owner.__name__} has no `{error.name}`") from None


def replace_attribute(owner: Any, name: str, value: Any) -> None:
    """Set an attribute that must exist already. A new attribute would silently do nothing."""
    getattr(owner, name)
    setattr(owner, name, value)
