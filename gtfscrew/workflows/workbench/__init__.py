"""What the workbench does, apart from how a browser asks for it."""
