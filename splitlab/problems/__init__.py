"""The kinds of problem. Each knows its own residual. Import them from `splitlab`."""
