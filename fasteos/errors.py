class FasteosError(ValueError):
    """A request or a file that fasteos cannot work with. The message names the cause, and what to do."""


class UsageError(FasteosError):
    """Options that are malformed, or that cannot go together. The command line exits with 2."""


def missing_extra(purpose: str, extra: str) -> FasteosError:
    return FasteosError(f"{purpose} needs the '{extra}' extra. In the fasteos folder, run: pip install \".[{extra}]\"")
