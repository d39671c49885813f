import click

from fasteos.errors import FasteosError
from fasteos.kernels import all_kernels


@click.command("warmup")
def command() -> None:
    """Compile every kernel now, for container images and cluster nodes."""
    from fasteos_kernels.toolchain import cache

    kernels = all_kernels()
    for kernel in kernels:
        _ = kernel.native
    if not all(cache.fetch(kernel.name) for kernel in kernels):
        raise FasteosError(
            f"The kernels compile, but {cache.folder()} cannot be written. Set FASTEOS_CACHE_DIR to a folder that can."
        )
    click.echo(f"{len(kernels)} kernels are ready in {cache.folder()}", err=True)
