//! From names and files to a World and its robots.
