"""The one loop, and `solve` and `sweep` on top of it. Import them from `splitlab`."""
