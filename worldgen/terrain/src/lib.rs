//! Elevation models: reading, joining, sampling and generating.
