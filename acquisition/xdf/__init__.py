"""The Extensible Data Format, version 1.0."""
