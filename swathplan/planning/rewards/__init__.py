"""What a choice of options earns: the model, marginal gains kept up to date, and its terms in a bound."""
