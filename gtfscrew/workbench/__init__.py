"""The workbench is a local server and its page. It holds no rule logic."""
