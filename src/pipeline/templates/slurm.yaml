# Needs Snakemake 8 or later, and `pip install snakemake-executor-plugin-slurm`.
executor: slurm
jobs: 100
latency-wait: 60
rerun-incomplete: true
default-resources:
  mem_mb: 1000
  runtime: 120  # minutes for each shard
  # slurm_account: your-account
  # slurm_partition: your-partition
