# Needs Snakemake 8 or later, and `pip install snakemake-executor-plugin-slurm`.
executor: slurm
jobs: 100
# This works with or without accounting. Where Slurm keeps accounts, `sacct` is kinder to the controller.
slurm-status-command: squeue
latency-wait: 60
rerun-incomplete: true
default-resources:
  mem_mb: 1000
  runtime: 120  # minutes for each shard
  # slurm_account: your-account
  # slurm_partition: your-partition
