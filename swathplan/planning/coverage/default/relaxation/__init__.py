"""The instance as a linear program that every plan satisfies, and the bounds that its prices prove."""
