"""The platform's side: callers' arrays, threads and files that are replaced safely."""
