"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)")


def pages(wanted):
    chosen = [page for page in PAGES if wanted.search(page.read_text("utf-8"))]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages(EXAMPLE)
def test_examples_run(page, tmp_path):
    """A page's commands run in order, and then its Python as one script."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands, script = [], ""
    for language, text in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            script += text
            continue
        lines = re.findall(r"^\$ (turnback .*)", text.replace("\\\n", ""), re.MULTILINE)
        commands += [["-m", *shlex.split(line, comments=True)] for line in lines]
    if script:
        (tmp_path / "example.py").write_text(script, "utf-8")
        commands.append(["example.py"])
    assert commands
    for command in commands:
        done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, f"{command}: {done.stderr.decode(errors='replace')}"


@pages(LINK)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
