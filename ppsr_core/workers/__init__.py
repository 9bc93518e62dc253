"""Helper processes, threads and clusters, for proofs, sweeps and exports alike."""
