# twospls run --configfile my.yaml --profile laptop
# Any of these can be overridden on the command line, such as --cores 4 or --resources mem_mb=8000.
cores: all
scheduler: twospls       # first results before the bootstrap
keep-going: true         # one failure does not stop the other shards
rerun-incomplete: true   # resume after a closed lid or a kill
