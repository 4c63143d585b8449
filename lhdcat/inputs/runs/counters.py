"""Kept until api/run.py no longer asks for it."""

from lhdcat.inputs.runs.headers import is_id as is_header

__all__ = ["is_header"]
