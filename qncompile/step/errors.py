"""How a solver or a pass declines."""


class InapplicableError(Exception):
    """A choice does not suit this problem. The search drops it and goes on."""
