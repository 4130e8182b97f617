"""Programme exports to yearly counts that never overlap."""
