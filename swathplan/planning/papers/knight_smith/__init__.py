"""Knight and Smith (2004): ASTER's greedy, the flow relaxation, branch and bound, the integer program."""
