"""What `build` writes: one compiled step as circuits and a manifest, and their folder on disk."""
