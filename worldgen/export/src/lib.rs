//! A World in other tools' formats.
