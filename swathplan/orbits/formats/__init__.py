"""Files of element sets: TLE, and OMM as JSON, CSV, XML or KVN."""
