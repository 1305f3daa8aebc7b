"""Digests of what the code does, so that a result is redone when the code behind it changes."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parents[1]


class Scope(NamedTuple):
    """The package's files whose paths begin with one of `files`, and the libraries' versions."""

    files: tuple[str, ...]
    libraries: tuple[str, ...]
    without: tuple[str, ...] = ("bundle/",)


_SOLVING = (
    "arrays.py", "physics/", "solver/", "model/",
    "sweep/definition.py", "sweep/chunks.py", "sweep/netcdf.py",
)  # fmt: skip
_GATHERING = ("__init__.py", "provenance.py", "parameters/schema.py", "sweep/gather.py")
_NUMERICS = ("numpy", "scipy")
SCOPES = {
    "solving": Scope(_SOLVING, _NUMERICS),
    "gathering": Scope(_SOLVING + _GATHERING, _NUMERICS),
    "tables": Scope(("",), _NUMERICS, without=("bundle/", "figures/")),
    "drawing": Scope(("",), (*_NUMERICS, "matplotlib")),
}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


@cache
def fingerprint(scope: str) -> str:
    """Comments, docstrings and the layout of the source play no part."""
    return digest({name: _meaning(name) for name in _files(scope)}, _versions(scope))


def literal_fingerprint(scope: str) -> str:
    """Of the bytes. It is much quicker, and while it stays the same so does the `fingerprint`."""
    files = {name: _hash((PACKAGE / name).read_bytes()) for name in _files(scope)}
    return digest(files, _versions(scope))


def _files(scope: str) -> list[str]:
    files, _, without = SCOPES[scope]
    return [
        name for name in _all_files() if name.startswith(files) and not name.startswith(without)
    ]


@cache
def _all_files() -> list[str]:
    """Source and data, without what Python and editors leave beside them."""
    names = (path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*") if path.is_file())
    return sorted(name for name in names if not re.search(r"(^|/)([.#]|__pycache__)|~$", name))


def _versions(scope: str) -> list[str]:
    from importlib.metadata import version

    return [version(name) for name in SCOPES[scope].libraries]


@cache
def _meaning(name: str) -> str:
    import ast

    data = (PACKAGE / name).read_bytes()
    if not name.endswith(".py"):
        return _hash(data)
    tree = ast.parse(data, name)
    blocks: list[Any] = [tree]
    for block in blocks:
        if ast.get_docstring(block, clean=False) is not None:
            del block.body[0]
        blocks += [n for n in block.body if isinstance(n, ast.FunctionDef | ast.ClassDef)]
    return _hash(ast.unparse(tree).encode())


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
