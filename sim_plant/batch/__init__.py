"""Runs independent tasks on local cores or a Dask cluster, and keeps what is finished."""
