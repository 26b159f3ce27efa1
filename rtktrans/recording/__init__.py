"""Recordings: each rover's raw bytes and positions, in daily files."""
