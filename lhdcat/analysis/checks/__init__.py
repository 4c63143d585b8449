"""Tests for what would bias the estimates. Each finds a sign in numbers, and words none."""
