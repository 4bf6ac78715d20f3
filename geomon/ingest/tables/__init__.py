"""The table layer that every text reader shares: cells, numbers, times and headers, and the layouts built on them."""
