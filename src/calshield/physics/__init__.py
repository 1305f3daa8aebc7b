"""The formulas of the model, as pure functions of arrays. Energies are in kT."""
