import click

from fasteos.cli.help import Command
from fasteos.errors import FasteosError


@click.command("warmup", cls=Command, examples=["warmup"])
def command() -> None:
    """Compile every kernel now, for container images and cluster nodes."""
    from fasteos.models.kernels import all_kernels
    from fasteos_kernels.toolchain import cache

    kernels = all_kernels()
    for kernel in kernels:
        _ = kernel.native
        if (code := cache.fetch(str(kernel.key))) and not cache.fetch(str(kernel.key), cache.folder()):
            cache.keep(str(kernel.key), code)  # it came from the user's own cache
    if not all(cache.fetch(str(kernel.key), cache.folder()) for kernel in kernels):
        raise FasteosError(
            f"The kernels compile, but {cache.folder()} cannot be written. Set FASTEOS_CACHE_DIR to a folder that can."
        )
    click.echo(f"{len(kernels)} kernels are ready in {cache.folder()}", err=True)
