"""Files from staff: read in a worker, shown, and applied once staff agree."""
