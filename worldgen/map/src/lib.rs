//! From OpenStreetMap data to a World.
