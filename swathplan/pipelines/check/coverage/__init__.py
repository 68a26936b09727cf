"""The rules that only coverage plans have."""
