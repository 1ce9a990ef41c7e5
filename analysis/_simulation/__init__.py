"""Measure and plot error rates."""
