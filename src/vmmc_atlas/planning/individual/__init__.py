"""Models that simulate individual people. Each is imported only by the command that runs it."""
