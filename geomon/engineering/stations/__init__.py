"""Total stations: pointings to sets and epochs, and each epoch to coordinates by least squares."""
