"""From a user's scenario and files to a `Mission`."""
