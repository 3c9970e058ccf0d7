"""Runs a job on every graph: generators, shards, local workers, Dask, and the folder."""
