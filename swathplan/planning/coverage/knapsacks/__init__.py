"""Instances whose legs are knapsacks and whose segments each cover one shard."""
