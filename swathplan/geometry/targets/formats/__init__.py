"""Readers of places. Each gives `Layer`s, and none follows a link to another file or to the network."""
