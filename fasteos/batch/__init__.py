"""Batch jobs: chunks of rows through a calculator into a file or a folder of parts, here or on a cluster."""
