"""From block encodings to gates."""
