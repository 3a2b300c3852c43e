usage:
  mandatory-flags:
    desc: >-
      First install the twospls library beside Snakemake, with `pip install git+URL@TAG` for the repository and the tag
      that you deployed. That brings every dependency, so conda is optional. Name your files under `datasets` in
      config/config.yaml; with none, a simulated cross runs.
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: false  # the workflow writes a report of its own, results/<name>/report.html
