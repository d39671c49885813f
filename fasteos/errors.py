import os


class FasteosError(ValueError):
    """A request or a file that fasteos cannot work with. The message names the cause, and what to do."""


class UsageError(FasteosError):
    """Options that are malformed, or that cannot go together. The command line exits with 2."""


def missing_extra(purpose: str, extra: str) -> FasteosError:
    return FasteosError(f"{purpose} needs the '{extra}' extra. In the fasteos folder, run: pip install \".[{extra}]\"")


class NotOffered(FasteosError):
    """A model cannot give a property. The message says why, as a clause."""


def place_of(error: BaseException) -> str:
    """Return the innermost line outside fasteos and NumPy at which an error was raised, as a remark in brackets."""
    import traceback

    ours = os.path.dirname(__file__) + os.sep
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [each for each in frames if not each.filename.startswith(ours) and "numpy" not in each.filename]
    theirs = [each for each in theirs if not each.filename.endswith(("contextlib.py", "functools.py"))]
    return f" ({theirs[-1].filename}, line {theirs[-1].lineno})" if theirs else ""
