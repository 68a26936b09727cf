"""What every search shares: the incumbent, workers, random numbers and stopping."""
