"""Convex functions, sets, and monotone and linear operators. Import them from `splitlab`."""
