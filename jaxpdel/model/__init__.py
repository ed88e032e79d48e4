"""The instance with its names, and the pytrees that the kernels take and return."""
