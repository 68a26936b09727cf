"""The integer models of He et al. and Chen et al., on one binary variable for each window and start."""
