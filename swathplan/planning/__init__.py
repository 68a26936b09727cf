"""Instances, solvers and bounds: arrays in, arrays out."""
