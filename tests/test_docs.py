"""Runs the manual: each page's `sh` blocks in one folder, and its `python` blocks in order.

Commands that install software or reach a service are fenced as `shell`, and are not run.
"""

import doctest
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from qncompile.cli import commands

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def code(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if code(page, language)],
    ids=lambda value: getattr(value, "stem", value),
)
def test_the_commands_work(page, language, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [*RUNNERS[language], code(page, language)]
    ran = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr


def test_the_walkthrough_prints_what_it_shows():
    text = code(ROOT / "docs/walkthrough.md", "pycon").replace("\n\n", "\n<BLANKLINE>\n")
    test = doctest.DocTestParser().get_doctest(text, {}, "walkthrough", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted
    assert not failed


def test_the_notebook_is_stored_without_outputs():
    cells = json.loads((ROOT / "docs/first-root.ipynb").read_text("utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {name}#{anchor}"


def test_every_option_is_documented():
    manual = (ROOT / "docs/commands.md").read_text("utf-8")
    for name, command in commands.commands.items():
        flags = [max(option.opts, key=len) for option in command.params if option.opts[0][0] == "-"]
        assert [word for word in (name, *flags) if word not in manual] == []


def test_the_map_of_the_paper_names_real_code():
    text = (ROOT / "docs/paper.md").read_text("utf-8")
    places = re.findall(r"`([\w/]+\.py):(\w+)`", text)
    assert len(places) > 15
    for file, name in places:
        assert re.search(rf"(def|class) {name}\b", (ROOT / "qncompile" / file).read_text("utf-8"))
