"""What a job does once it has started, on one process or on MPI ranks."""
