"""Holds each figure that a plan states to what the checker measured."""
