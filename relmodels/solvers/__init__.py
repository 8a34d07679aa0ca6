"""The exact and numerical solvers. Each reads a `Chain`; `dispatch` chooses among them."""
