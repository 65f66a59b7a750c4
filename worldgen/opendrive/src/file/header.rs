//! The `<header>`.

use glam::DVec3;

use super::xml::Element;
use crate::error::{Fault, Warnings};

/// The newest minor version of OpenDRIVE 1 that is known.
const NEWEST_MINOR: f64 = 8.0;

/// Where the file's frame lies on Earth.
#[derive(Debug, Default)]
pub(crate) struct Header {
    pub line: usize,
    /// A PROJ string, or empty.
    pub geo_reference: String,
    /// The file's origin in the projection's coordinates.
    pub offset: DVec3,
    /// The angle from the projection's x axis to the file's.
    pub heading: f64,
}

impl Header {
    pub(super) fn read(element: &Element, warnings: &mut Warnings) -> Result<Self, Fault> {
        let [major, minor] = ["revMajor", "revMinor"]
            .map(|name| element.get(name).and_then(|it| it.parse().ok()).unwrap_or(0.0));
        if (major, minor) > (1.0, NEWEST_MINOR) {
            let message = format!("OpenDRIVE {major}.{minor} is read as 1.{NEWEST_MINOR}");
            warnings.add(element.line, &message);
        }
        let mut header = Self { line: element.line, ..Self::default() };
        if let Some(reference) = element.first("geoReference") {
            header.line = reference.line;
            header.geo_reference = reference.text.trim().into();
        }
        if let Some(offset) = element.first("offset") {
            let [x, y, z] = ["x", "y", "z"].map(|name| offset.number_or_zero(name));
            header.offset = DVec3::new(x?, y?, z?);
            header.heading = offset.number_or_zero("hdg")?;
        }
        Ok(header)
    }
}
