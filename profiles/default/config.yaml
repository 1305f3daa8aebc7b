# Snakemake reads this on every run.
rerun-incomplete: true # after a kill, redo the jobs that were under way
scheduler: greedy # the default solves a linear program for each round of these short jobs
