"""Telling a target file that we wrote from one that a user wrote or edited."""

import hashlib

from qncompile.devices.target_file import parse_target
from qncompile.devices.targets.target import Target
from qncompile.support.errors import InputError
from qncompile.support.text import decode


def stamped(target: Target) -> str:
    """The target's file, with a closing comment that shows whether it is edited later."""
    return _with_stamp(target.to_toml())


def is_our_target(content: bytes) -> bool:
    """Its stamp is intact, or it has none and is laid out exactly as `to_toml` does it."""
    try:
        text = decode(content, "")
        body = text.rpartition("\n# ")[0]
        return text == _with_stamp(body) or text == parse_target(text, "").to_toml()
    except InputError:
        return False


def _with_stamp(text: str) -> str:
    digest = hashlib.sha256(text.encode()).hexdigest()[:12]
    return f"{text}\n# Written by qncompile, which protects the file once it is edited: {digest}\n"
