# The jobs' environment under `snakemake --sdm conda`. They take sunsieve itself from the workflow's own copy.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anyascii>=0.3
  - coolprop>=6.6
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - platformdirs>=4
  - pvlib>=0.11
  - pyarrow>=17
  - pydantic>=2.9
  - pyyaml>=6
  - rich>=13
  - scipy>=1.15
  - threadpoolctl>=3.5
  - typer>=0.15
  - pip
  - pip:
      - noto-cjk-sans-jp-regular==0.0.1
