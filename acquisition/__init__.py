"""Signals in: LSL, the recorder, XDF, file readers and the study folder.

Nothing is imported here, so that the recorder process starts quickly.
"""
