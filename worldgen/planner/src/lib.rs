//! Plans roads across terrain.
