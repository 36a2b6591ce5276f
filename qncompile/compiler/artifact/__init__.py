"""Compiling one step into circuits and a manifest, and storing, checking and verifying those."""
