"""Where the Snakefile, its profiles and the starter config are."""

from pathlib import Path


def workflow_folder() -> Path:
    """A wheel carries them inside the package. An editable install uses the checkout's."""
    package = Path(__file__).parents[1]
    return package / "bundle" if (package / "bundle/Snakefile").exists() else package.parents[1]
