"""Schedules that a limit on imaging time holds back: a bound and a search, both by chains of starts."""
