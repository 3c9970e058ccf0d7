"""Any claim or expression about OMEs, evaluated on every graph of a size."""
