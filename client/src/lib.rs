//! The connection, the mirrored tree and the program host.
