"""BCJR, list and Fano decoding."""
