"""The kernels for the whole model: a search over stops, where each client takes its best one."""
