//! OpenStreetMap data: reading, writing and fetching.
