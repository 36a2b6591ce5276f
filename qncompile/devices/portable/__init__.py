"""Programs to portable OpenQASM 3, and back."""
