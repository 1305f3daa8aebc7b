# conda env create -f environment.yml, from the top of the checkout. The same as `make test` installs.
name: calshield
channels:
  - conda-forge
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - --constraint constraints.txt
      - contourpy==1.3.3
      - jinja2==3.1.6
      - matplotlib==3.11.2
      - netcdf4==1.7.6
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pillow==13.0.0
      - pint==0.25.3
      - pydantic==2.14.4
      - ruamel.yaml==0.19.1
      - scipy==1.17.1
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - tqdm==4.70.2
      - xarray==2026.9.0
      - compliance-checker==6.1.0
      - hatchling==1.33.0
      - hypothesis==6.177.1
      - mypy==2.5.0
      - phreeqc==1.1.1
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - ruff==0.17.8
      - snakefmt==2.1.0
      - --editable .
