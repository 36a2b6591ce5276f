"""A digest of everything that an artifact depends on, so that a build can be skipped."""

import hashlib
import json
from dataclasses import asdict
from functools import cache
from pathlib import Path

from qncompile.compiler.artifact.schema import Manifest
from qncompile.compiler.options import Options
from qncompile.devices import load_target
from qncompile.frontend import System


def fingerprint(system: System, options: Options, manifest: Manifest) -> str:
    """The manifest goes in too, so that an edited one is not taken for up to date."""
    settings = asdict(options) | {"target": load_target(options.target).to_toml()}
    content = {key: value for key, value in manifest.items() if key != "fingerprint"}
    text = json.dumps([_compiler(), system.to_poly(), settings, content], default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def _compiler() -> str:
    """A digest of our source, since installs from a repository share a version number."""
    package = Path(__file__).resolve().parents[2]
    sources = sorted(package.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(p.read_text("utf-8") for p in sources).encode()).hexdigest()
