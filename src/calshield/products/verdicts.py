"""The CSV of a table sweep: each row with its inputs, its verdict, its outputs and its note."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calshield.arrays import Array
from calshield.model.inputs import SAMPLE_DIM
from calshield.parameters.schema import PARAMETERS
from calshield.storage import write_csv_blocks
from calshield.sweep.chunks import iter_blocks
from calshield.sweep.results import SweepResult


def write_verdicts(path: Path, result: SweepResult) -> None:
    """A table crossed with a grid gets a line for each row at each grid point."""
    sweep = result.sweep
    inputs = [PARAMETERS[name] for columns in sweep.axes.values() for name in columns]
    outputs = sorted(sweep.outputs, key=lambda output: output.name != "regime")
    ids = np.array(sweep.ids, dtype=object)
    notes = np.array(sweep.notes or [""] * len(ids), dtype=object)

    def blocks() -> Iterator[list[Array]]:
        for block in iter_blocks(sweep.sizes, 50_000):
            texts = {
                "id": (SAMPLE_DIM, ids[block[SAMPLE_DIM]]),
                "note": (SAMPLE_DIM, notes[block[SAMPLE_DIM]]),
            }
            data = result.load(sweep.variables, block).assign_coords(texts)
            columns = {
                name: variable.set_dims(data.regime.sizes).values.ravel()
                for name, variable in data.variables.items()
            }
            for output in outputs:
                if output.flags:
                    words = np.array([flag.name for flag in output.flags], dtype=object)
                    columns[output.name] = words[columns[output.name]]
            names = ["id", *(quantity.name for quantity in (*inputs, *outputs)), "note"]
            yield [columns[name] for name in names]

    headers = [quantity.header for quantity in (*inputs, *outputs)]
    write_csv_blocks(path, [sweep.id_column or "row", *headers, "note"], blocks())
