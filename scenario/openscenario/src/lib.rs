//! ASAM OpenSCENARIO XML, version 1.0 to 1.3.

pub mod model;
