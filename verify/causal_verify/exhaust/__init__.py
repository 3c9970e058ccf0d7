"""This package runs a job on every graph, shard by shard, on local workers or on Dask."""
