"""From a source of any format to a `Table` of cells."""
