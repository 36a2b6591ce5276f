"""`verify`: a built folder against Newton's method, sharing no code with what compiled it."""

from qncompile.compiler.verification.folder import verify_folder
from qncompile.compiler.verification.result import Verification

__all__ = ["Verification", "verify_folder"]
