# The dependencies of pyproject.toml, for conda. Add twospls itself with `pip install --no-deps .`.
name: twospls
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14  # Snakemake's `immutables` has no wheel for 3.14
  - pip
  - filelock>=3.13
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib-base>=3.9
  - networkx>=3.3
  - numba>=0.64
  - numpy>=2.4.5
  - openpyxl>=3.1
  - pandas>=2.3.3
  - pooch>=1.8.2
  - psutil>=5.9.4
  - pyarrow>=16
  - pyyaml>=6.0.3
  - rdata>=0.11.2
  - scikit-learn>=1.5.2
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66.3
  - yte>=1.5.5
  # conda-forge lacks these. Its bed-reader needs NumPy 1, and its bgen is another library.
  - pip:
      - bed-reader>=1.0.2
      - bgen>=1.10
      - cyvcf2>=0.31.1
      - pgenlib>=0.92
      - snakemake>=9.27,<9.28
      - snakemake-executor-plugin-slurm>=2.8,<2.9
      - snakemake-interface-logger-plugins>=2.0
      - snakemake-interface-scheduler-plugins>=2.0.2
