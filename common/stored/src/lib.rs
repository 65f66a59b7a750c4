//! The encoding of stored files, and the frozen readers of old versions.
