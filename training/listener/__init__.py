"""The listener as it is trained: a differentiable version of the one in `crates/engine`."""
