"""This package does the workbench's work, and knows nothing of how a browser asks for it."""
