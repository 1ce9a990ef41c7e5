"""Judge convolutional codes, and find better ones."""
