"""Runs a page's examples, in order. Usage: python tests/pages.py PAGE... rewrites their outputs and pictures.

Blocks marked `sh` or `python` are run, and a `text` block right after an `sh` one is what that prints.
Those marked `shell` install things or start servers, and are not run.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support import ROOT

BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)


def examples(page):
    return list(BLOCK.finditer(page.read_text(encoding="utf-8")))


def run_page(page, folder):
    """Yields each block that shows an output, with what it prints now."""

    def run(*command):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        result = subprocess.run(
            command, cwd=folder, env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}, **streams
        )
        assert result.returncode == 0, f"{command[-1]}\n{result.stdout}"
        return re.sub(r"Compiling the .*\n", "", result.stdout)

    shutil.copytree(ROOT / "docs" / "examples", Path(folder, "docs", "examples"))
    if "demo/" in page.read_text(encoding="utf-8"):
        run(sys.executable, ROOT / "docs" / "make_states.py", "demo/states.parquet", "20000")
    for block in (each for each in examples(page) if each[1] == "sh"):
        printed = run(shutil.which("bash"), "-euo", "pipefail", "-c", block[2])
        if block[3] is not None:
            yield block, printed
    run(sys.executable, "-c", "\n".join(each[2] for each in examples(page) if each[1] == "python"))


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            text = page.read_text(encoding="utf-8")
            for block, printed in reversed(list(run_page(page, folder))):
                text = text[: block.start(3)] + printed + text[block.end(3) :]
            page.write_text(text, encoding="utf-8")
            for name in re.findall(r"!\[.*\]\((.*)\)", text):
                if Path(folder, name).exists():
                    shutil.copy(Path(folder, name), page.parent / name)
