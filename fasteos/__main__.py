"""The `fasteos` program. The process is ours here, so it can be tuned in ways that a library must not."""

import gc
import io
import os
import sys


def main() -> None:
    # Idle BLAS threads spin on the cores that the job needs, and nothing here multiplies large matrices.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Collecting less often, and not at exit, saves a fifth of a short run.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may be beyond the encoding of a pipe
        sys.stdout.reconfigure(errors="backslashreplace")
    from fasteos import cli

    try:
        cli.main(prog_name="fasteos", windows_expand_args=False)  # `run` expands globs by its own rules
    except SystemExit as stop:
        from fasteos.runtime.stopping import has_stragglers

        if stop.code and has_stragglers():  # Python would wait for them
            sys.stderr.flush()
            os._exit(1)
        raise
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
