"""The default solver where every opportunity has a fixed time, as a radar's have."""
