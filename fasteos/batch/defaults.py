"""A job's defaults, apart from the jobs so that --help need not import them."""

CHUNK_ROWS = 500_000
COMPRESSIONS = ("snappy", "zstd", "lz4", "gzip", "uncompressed")
WORKER_WAIT = 30.0  # seconds
