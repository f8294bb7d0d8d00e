"""Games that are too large to list: a search that builds positions only as it needs them."""
