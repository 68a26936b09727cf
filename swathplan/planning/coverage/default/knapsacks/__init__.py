"""Instances in which no segment covers more than one shard, so that legs are knapsacks that share items."""
