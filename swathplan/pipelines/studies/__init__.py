"""What-if studies: many designs of one scenario, each planned, stored and compared."""
