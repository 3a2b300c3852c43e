# `make hooks` installs these. Each calls a part of `make lint`, so the tools' versions stand only in constraints.txt.
repos:
  - repo: local
    hooks:
      - id: style
        name: ruff
        entry: make --silent lint-style
        language: system
        files: \.py$|\.toml$|^constraints\.txt$
        pass_filenames: false
      - id: types
        name: mypy
        entry: make --silent lint-types
        language: system
        files: ^(src|workflow/scripts|benchmarks|tools)/.*\.py$|^pyproject\.toml$|^constraints\.txt$
        pass_filenames: false
      - id: imports
        name: import-linter
        entry: make --silent lint-imports
        language: system
        files: ^src/.*\.py$|^pyproject\.toml$
        pass_filenames: false
      - id: workflow
        name: snakefmt and snakemake --lint
        entry: make --silent lint-workflow
        language: system
        files: Snakefile$|\.smk$
        pass_filenames: false
