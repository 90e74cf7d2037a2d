"""Decides a protocol's goals, by taking each through all the stages before this one."""
