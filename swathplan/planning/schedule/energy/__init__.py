"""Schedules whose slews drain the battery: longest paths that pay for the energy of each slew."""
