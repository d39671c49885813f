"""The README and docs/: their examples run and print what they show, and their links lead somewhere."""

import re
import shlex
import shutil

import click
import pytest

from fasteos.cli import main
from pages import examples, run_page
from support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
TIMING = r"in [\d.]+ s\b( \(.*?/s\))?|[\d,]{9,}$|\s+"


def words_and_numbers(text):
    steady = re.sub(TIMING, " ", text, flags=re.MULTILINE)
    return re.sub(NUMBER, "#", steady).split(), [float(each) for each in re.findall(NUMBER, steady)]


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    for block, printed in run_page(page, tmp_path):
        (words, numbers), (shown_words, shown_numbers) = map(words_and_numbers, (printed, block[3]))
        # A measured error is shown to three digits, of which the last can depend on the processor.
        assert words == shown_words and numbers == pytest.approx(shown_numbers, rel=0.02), printed


def test_every_command_has_an_example_that_parses(cli):
    commands = {name: each for name, each in main.commands.items() if not isinstance(each, click.Group)}
    for name, command in (
        commands | {f"table {name}": each for name, each in main.commands["table"].commands.items()}
    ).items():
        assert f"fasteos {command.examples[0]}" in cli(f"{name} --help").stdout
        for line in command.examples:
            command.make_context(name, shlex.split(line.removeprefix(name)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert re.search(f"^#+ {anchor.replace('-', '.')}$", path.read_text(encoding="utf-8"), re.I | re.M), anchor
