"""Runs the examples in the README and docs/, each page in order in its own folder.

Blocks marked `sh` or `python` are run. Those marked `shell` install things or start servers, and are not.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    def run(*command):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        result = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True)
        assert result.returncode == 0, f"{command[-1]}\n{result.stderr}"

    run(sys.executable, ROOT / "docs" / "make_states.py", "demo/states.parquet", "20000")
    for script in (code for language, code in examples(page) if language == "sh"):
        run("bash", "-euo", "pipefail", "-c", script)
    run(sys.executable, "-c", "\n".join(code for language, code in examples(page) if language == "python"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert re.search(f"^#+ {anchor.replace('-', '.')}$", path.read_text(encoding="utf-8"), re.I | re.M), anchor
