"""Exports for other simulators: a class for each, with a template of its name in `templates`.

To add one, subclass `tool.Tool`, write its template, and list it in `formats.TOOLS`.
Only our own digits and names go into these programs, and never a user's text.
"""
