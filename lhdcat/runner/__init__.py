"""Running a simulator: templates, processes, run folders and outputs. It knows no statistics."""
