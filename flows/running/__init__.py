"""Where lines are valued: on this machine's cores, as Prefect tasks, or on a Dask cluster."""
