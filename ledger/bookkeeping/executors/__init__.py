"""Where measurement runs: here, on this machine's other cores, or on a Dask cluster. The ledger keeps one writer."""
