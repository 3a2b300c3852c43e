# The dependencies of pyproject.toml, for conda. Add twospls itself with `pip install --no-deps .`.
name: twospls
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - bed-reader>=1.0.2
  - cyvcf2>=0.31.1
  - filelock>=3.13
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib-base>=3.9
  - networkx>=3.3
  - numba>=0.64
  - numpy>=2.4.5
  - openpyxl>=3.1
  - pandas>=2.3.3
  - pgenlib>=0.92
  - pooch>=1.8.2
  - psutil>=5.9.4
  - pyarrow>=16
  - pyyaml>=6.0.3
  - rdata>=0.11.2
  - rich>=13.7
  - scikit-learn>=1.5.2
  - scipy>=1.15
  - snakemake-minimal>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8
  - snakemake-interface-logger-plugins>=2.0
  - threadpoolctl>=3.5
  - tqdm>=4.66.3
  - yte>=1.5.5
  - pip:
      - bgen>=1.10  # conda-forge's package of this name is another library
