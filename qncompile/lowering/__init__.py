"""From a system and a start to a graph of block encodings."""
