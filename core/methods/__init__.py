"""Gridding methods: frozen settings whose `fit` returns a surface."""
