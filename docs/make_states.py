"""Writes a Parquet file of random states to try fasteos on. Usage: make_states.py FILE [ROWS]"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

path = Path(sys.argv[1])
rows = int(sys.argv[2]) if len(sys.argv) > 2 else 4_000_000
random = np.random.default_rng(0)
path.parent.mkdir(parents=True, exist_ok=True)
states = {"T_K": random.uniform(230, 600, rows), "P_Pa": np.exp(random.uniform(np.log(1e4), np.log(5e7), rows))}
pl.DataFrame(states).write_parquet(path, compression="snappy")
