"""Tells a validated attack in words. docs/stories.md says how to read one."""
