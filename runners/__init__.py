"""Config → plan → run → records → tables, figures and report; and the command line."""
