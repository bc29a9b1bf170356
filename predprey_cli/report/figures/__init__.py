"""A module for each kind of figure, and the parts they are made of. None imports pyplot, so none needs a display."""
