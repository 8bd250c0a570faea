"""The distributed graph: ids, partitions, and the build from a stream of edges."""
