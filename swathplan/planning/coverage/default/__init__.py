"""The default solver: prices from a relaxation, which also prove the bound, guide a search."""
