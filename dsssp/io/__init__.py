"""Files: a reader for each format, the two HDF5 stores, and export."""
