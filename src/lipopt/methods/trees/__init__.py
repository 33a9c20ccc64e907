"""DOO and SOO, which split the box into a tree of cells."""
