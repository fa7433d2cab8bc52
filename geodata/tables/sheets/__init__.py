"""Files as sheets of cells, whatever program saved them."""
