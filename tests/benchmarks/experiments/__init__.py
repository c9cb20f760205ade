"""The parts of the comparison benchmark."""
