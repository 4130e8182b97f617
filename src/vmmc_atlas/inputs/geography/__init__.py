"""The hierarchy of areas, their names, shapes and neighbours."""
