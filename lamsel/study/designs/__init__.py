"""One file a design: its `SIZES`, and `generate(size, rng)`, which returns a `Dataset`."""
