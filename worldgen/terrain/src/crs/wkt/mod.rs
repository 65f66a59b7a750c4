//! Well-known text: version 1 as OGC, GDAL and ESRI write it, and version 2 (ISO 19162).

mod reader;
mod tree;
mod writer;

pub(super) use reader::read;
pub(super) use writer::write;
