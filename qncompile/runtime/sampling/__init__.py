"""Running circuits, and turning their counts into a step."""
