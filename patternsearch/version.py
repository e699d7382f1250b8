"""The package's version, which the build also reads from here."""

__version__ = "1.4.0"
