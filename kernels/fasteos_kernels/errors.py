class CompileError(RuntimeError):
    """A kernel did not compile. The message names the compiler's releases, and those that are tested."""
