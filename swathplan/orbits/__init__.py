"""Element sets, constellations, propagation, the Sun, contacts and access windows."""
