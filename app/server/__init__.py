"""The collection server: wearables post ECG and ratings, and workers analyse them."""
