"""The bound on a schedule: a linear program, then longest paths under Lagrangean prices."""
