"""Targets, footprints, swaths, shards and true areas, anywhere on the globe."""
