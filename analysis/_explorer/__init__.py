"""The compiled search for distances and spectra."""
