"""The model against experiments, both published ones and a user's own.

`files` reads observations, `predictions` computes the model's value for each observation,
`verdicts` compares the two by the rule in `tolerance`, and `wording` puts the result into words.
"""
