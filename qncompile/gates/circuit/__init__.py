"""Gate-level circuits as a graph of shared subroutines, free of any vendor's types."""
