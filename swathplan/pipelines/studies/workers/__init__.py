"""Where designs are planned: in this process, on a local Dask cluster, or on a remote one."""
