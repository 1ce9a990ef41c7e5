"""Read files of candidate codes."""
