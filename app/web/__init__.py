"""What the console and the collection server share: who gets in, and how pages are served."""
