"""One module for each figure. They need no display: nothing here imports pyplot."""
