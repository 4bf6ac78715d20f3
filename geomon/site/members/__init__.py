"""The load-bearing member that a gauge sits on, a module to each material."""
