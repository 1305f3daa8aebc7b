# A job runs the Python that started Snakemake (see environment.yml), so that it solves with the
# code that the plan fingerprinted. Beside that it needs only these.
channels:
  - conda-forge
dependencies:
  - bash
  - coreutils
