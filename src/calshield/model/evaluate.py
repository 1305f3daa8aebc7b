"""Runs one of the models on `Inputs`."""

from collections.abc import Iterable

import numpy as np

from calshield.model.inputs import Inputs, LabelledArray
from calshield.model.outputs import MODELS, STEADY, Output
from calshield.model.steady import steady_outputs
from calshield.model.tipping import tipping_outputs
from calshield.model.vessel import vessel_outputs


@np.errstate(under="ignore")  # rates and shares far below 1e-308 are rightly zero
def evaluate(model: str, inputs: Inputs, outputs: Iterable[Output]) -> dict[str, LabelledArray]:
    """The outputs of one of the `MODELS`, or of the vessel's courses."""
    wanted = {output.name: output for output in outputs}
    steady = [name for name, output in wanted.items() if output is STEADY.get(name)]
    results = steady_outputs(inputs.conditions(STEADY.values()), steady)
    if len(steady) < len(wanted):
        own = [out for out in (*MODELS[model].values(), *wanted.values()) if out.name != "regime"]
        if model == "tipping_point":
            results |= tipping_outputs(inputs.conditions(own))
        else:
            results |= vessel_outputs(inputs.conditions(own))
    return {name: inputs.field(output, results[name]) for name, output in wanted.items()}
