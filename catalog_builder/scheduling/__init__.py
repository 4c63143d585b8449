"""Choosing the jobs of a build, and running them on workers."""
