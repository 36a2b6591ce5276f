"""Jobs that cost money: budgets, journals and the jobs of a folder."""
