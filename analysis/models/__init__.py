"""The models. Each module loads its libraries only when one of its models is built."""
