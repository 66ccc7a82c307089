"""The rules file: its schema, its presets, and how it is read, checked and edited. All of it is plain Python."""
