# Snakemake loads this by itself. sunsieve locks its own output folder, writes atomically and names its work
# after what it depends on, so Snakemake's lock, which outlives a killed run, and its records are not needed.
nolock: true
ignore-incomplete: true
keep-incomplete: true
rerun-triggers: [mtime]
scheduler: greedy
