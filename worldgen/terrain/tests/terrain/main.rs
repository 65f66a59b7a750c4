//! One module for each promise.

mod formats;
mod generated;
mod grids;

use std::path::Path;

use autosim_files::FileError;
use autosim_terrain::{Crs, Dem, Scale};
use glam::DVec2;

/// Reads one file that has nothing beside it.
fn decode(name: &str, bytes: &[u8], scale: &Scale) -> Result<Dem, FileError> {
    Dem::read_with(Path::new(name), scale, &|path| match path == Path::new(name) {
        true => Ok(bytes.to_vec()),
        false => Err(FileError::new(path, "absent")),
    })
}

fn grid(corner: [f64; 2], spacing: f64, crs: Crs, height: impl Fn(DVec2) -> f64) -> Dem {
    Dem::from_fn([41, 31], corner.into(), DVec2::splat(spacing), crs, |at| height(at) as f32)
        .unwrap()
}
