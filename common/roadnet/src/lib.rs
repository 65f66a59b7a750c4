//! The lane index, nearest lanes and routing.
