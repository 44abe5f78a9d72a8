"""What can be proved about a schedule a_1, a_2, …

`facts` holds the plain answers and `kinds` finds them for each kind of schedule. The other modules
analyse typed formulas with sympy and interval arithmetic, and run only in the worker.
"""
