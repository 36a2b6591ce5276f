"""Makes a site of pages that are written to be read on a code host."""

import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]


def on_files(files, config):
    """The README is the home page, so it moves in among the pages that it links to."""
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    files.append(File.generated(config, "LICENSE", abs_src_path=str(ROOT / "LICENSE")))
    return files


def on_page_markdown(markdown, page, config, files):
    if page.file.src_uri == "reference.md":
        sys.path.insert(0, str(ROOT))  # this clone, even if another copy is installed
        markdown += _reference("qncompile") + _reference("qncompile.ir")
    return markdown.replace("](../README.md", "](index.md")


def _reference(module_name):
    """Each name in `__all__`, functions first, with the methods that its docstring lists."""
    module, entries = import_module(module_name), [f"\n## `{module_name}`\n"]
    names = [name for name in module.__all__ if callable(getattr(module, name))]
    for name in sorted(names, key=lambda name: name[0].isupper()):
        _, _, section = inspect.getdoc(getattr(module, name)).partition("\nMethods\n")
        methods = re.findall(r"^(\w+)\(", section.partition("\nExamples\n")[0], re.MULTILINE)
        options = f"{{members: {methods}, inherited_members: {methods}}}"
        entries.append(f"::: {module_name}.{name}\n    options: {options}\n")
    return "\n".join(entries)
