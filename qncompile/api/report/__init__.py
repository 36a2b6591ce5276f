"""Results for people to read: short summaries for a terminal, and HTML pages."""
