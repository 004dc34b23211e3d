"""Carries over what a release of schema 0004 or 0010 stored. It runs once, at the first start."""
