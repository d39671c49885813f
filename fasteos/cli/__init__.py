"""The command line. Each command imports what is slow only when it runs."""

import logging
import os
import signal
import sys
from typing import Any

import click

from fasteos.cli import compare, envelope, fit, fluids, grid, models, point, run, saturation, table, warmup
from fasteos.cli.display import in_flags
from fasteos.errors import FasteosError, UsageError
from fasteos.runtime.system import is_closed_pipe
from fasteos.version import __version__
from fasteos_kernels.errors import CompileError


class _Commands(click.Group):
    """Turns every expected failure into one message and exit code 1."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except UsageError as error:
            raise click.UsageError(in_flags(error)) from None
        except (FasteosError, CompileError) as error:
            raise click.ClickException(in_flags(error)) from None
        except KeyboardInterrupt:
            raise click.ClickException(
                "Stopped. No unfinished file was left; a folder of parts goes on with --resume."
            ) from None
        except MemoryError:
            raise click.ClickException("Out of memory. Try fewer --threads or smaller --chunk-rows.") from None
        except OSError as error:
            if is_closed_pipe(error):  # the reader, such as `head`, has what it wants
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                context.exit(1)
            raise click.ClickException(
                f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}."
            ) from None


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(in_flags(record.getMessage()), file=sys.stderr)  # which a progress bar redirects to above itself


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fasteos")
@click.pass_context
def main(context: click.Context) -> None:
    """Fluid density for millions of (T, P) rows, each one right or flagged.

    Try: fasteos point CO2 300K 100bar
    """
    logger, handler = logging.getLogger("fasteos"), _ToStandardError()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    context.call_on_close(lambda: logger.removeHandler(handler))
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    context.call_on_close(lambda: signal.signal(signal.SIGTERM, previous))


for _module in (run, grid, point, saturation, envelope, fit, compare, table, fluids, models, warmup):
    main.add_command(_module.command)
