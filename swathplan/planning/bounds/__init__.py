"""Proofs: linear and integer programs, the primal-dual and volume methods, knapsacks and HiGHS."""
