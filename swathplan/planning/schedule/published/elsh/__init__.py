"""ELSH, the local search of Chen et al. for imaging and downloads together."""
