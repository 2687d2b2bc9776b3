# Copy this folder to adapt it to a site; docs/clusters.md says what to change.
executor: slurm
jobs: 50
retries: 2 # each attempt asks for more memory and time
latency-wait: 30
slurm-status-command: sacct # squeue forgets ended jobs; where there is no accounting, the workflow stands in for sacct
slurm-init-seconds-before-status-checks: 4
seconds-between-status-checks: 2
default-resources:
  runtime: 10
  mem_mb: 1000
  # slurm_partition: compute
  # slurm_account: my_project
