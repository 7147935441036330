"""The operator's web page. It runs in a process of its own, and only watches and asks."""
