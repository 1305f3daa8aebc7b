"""The workflow behind the Snakefile: a config becomes a plan, and a plan becomes jobs."""
