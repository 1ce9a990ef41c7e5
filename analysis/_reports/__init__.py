"""Gather what is known about a code, and present it."""
