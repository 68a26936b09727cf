"""The default solver: annealing for the plan, and priced longest paths for the bound."""
