"""Base operators and their modifiers. Import them from `splitlab`."""
