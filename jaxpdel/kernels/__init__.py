"""Pure array kernels: decoding, loss, discovery, scenarios, shortest paths and batching."""
