"""The listener as it is trained: a differentiable twin of the one in `crates/dsp`."""
