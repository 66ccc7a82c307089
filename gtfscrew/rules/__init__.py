"""Rules as data: the TOML schema, the presets, and the compiled kernel that applies them."""
