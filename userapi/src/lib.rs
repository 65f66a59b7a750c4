//! All that the author of an AutoSim controller needs.
