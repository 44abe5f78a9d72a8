"""What the theorems say about a problem and a method. Importing this does not load sympy."""
