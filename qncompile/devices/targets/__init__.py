"""What a target is, what a back end must do, and what holds for every target."""
