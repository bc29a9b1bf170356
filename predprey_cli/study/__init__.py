"""Study files: runs with expectations, executed in parallel and resumable."""
