"""Equations as graphs, so that each is written once.

A model is ordinary arithmetic on `Expr` values. From that one graph come its derivatives
(`calculus`), its values as arrays (`numeric`), the solver's machine code and, for the statistics
in views, SQL.
"""
