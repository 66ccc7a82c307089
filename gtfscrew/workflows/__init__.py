"""What each command does, as a list of stages. The command line and the Python interface both call these."""
