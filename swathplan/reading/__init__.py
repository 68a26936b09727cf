"""What every reader of users' files shares: limits, decoding, tables, numbers and times."""
