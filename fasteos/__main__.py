"""The `fasteos` program. The process is ours here, so it can be tuned in ways that a library must not."""

import gc
import os


def main() -> None:
    # Idle BLAS threads spin on the cores that the job needs, and nothing here multiplies large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Collecting less often, and not at exit, saves a fifth of a short run.
    gc.set_threshold(200_000)
    from fasteos import cli

    try:
        cli.main(prog_name="fasteos")
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
