"""The release number, which the build back end also reads from here."""

__version__ = "0.1.0"
