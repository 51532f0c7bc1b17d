"""The workflow's engine: configuration, planning, MPI and the HDF5 store."""
