//! Makes one grid of several.

use glam::DVec2;

use crate::relief::bounds_under;
use crate::{Crs, Dem};

/// A place this near to a sample, in cells, is on it.
const ON_SAMPLE: f64 = 1e-4;

impl Dem {
    /// Joins tiles on the grid of the finest, which also wins where they overlap. Tiles on that
    /// same grid keep their exact values; gaps between tiles are voids.
    ///
    /// It fails, with the cause, if the tiles cannot be related or the result is too large.
    pub fn join(mut tiles: Vec<Self>) -> Result<Self, String> {
        let fineness = |tile: &Self| tile.spacing_in_metres().y;
        tiles.sort_by(|a, b| fineness(a).total_cmp(&fineness(b)));
        if tiles.len() <= 1 {
            return tiles.pop().ok_or_else(|| "there is no elevation file".into());
        }
        let finest = &tiles[0];
        let mut spans = Vec::new();
        for tile in &tiles {
            let to_finest = converter(&tile.crs, finest)?;
            let (min, max) = bounds_under(tile.extent(), |place| finest.index_of(to_finest(place)));
            spans.push(((min - ON_SAMPLE).ceil(), (max + ON_SAMPLE).floor()));
        }
        let (low, high) = spans.iter().fold(spans[0], |a, b| (a.0.min(b.0), a.1.max(b.1)));
        let size = (high - low + 1.0).to_array().map(|count| count as usize);
        let corner = finest.corner + low * finest.spacing;
        let mut joined = Self::void(size, corner, finest.spacing, finest.crs())?;
        joined.has_height_unit = !tiles.iter().any(Self::has_doubtful_heights);
        for (tile, (min, max)) in tiles.iter().zip(spans) {
            joined.take_from(tile, min - low, max - low)?;
        }
        Ok(joined)
    }

    /// Fills the voids between two indices with what `tile` has there.
    fn take_from(&mut self, tile: &Self, min: DVec2, max: DVec2) -> Result<(), String> {
        let to_tile = converter(&self.crs, tile)?;
        for row in min.y as usize..=max.y as usize {
            for column in min.x as usize..=max.x as usize {
                let at = row * self.columns + column;
                let place = to_tile(self.place_of(column, row));
                if self.heights.get(at).is_some_and(|it| it.is_nan()) && tile.covers(place) {
                    let index = tile.index_of(place);
                    let on_sample = (index - index.round()).abs().cmplt(DVec2::splat(ON_SAMPLE));
                    let index = DVec2::select(on_sample, index.round(), index);
                    self.heights[at] = tile.interpolate(index) as f32;
                }
            }
        }
        Ok(())
    }
}

fn converter(from: &Crs, to: &Dem) -> Result<impl Fn(DVec2) -> DVec2 + use<>, String> {
    let projections = from.projection().zip(to.crs.projection());
    let near = to.centre();
    let is_same = *from == to.crs;
    if !is_same && projections.is_none() {
        return Err(format!("a tile in {from} cannot be joined to one in {}", to.crs));
    }
    let projections = projections.filter(|_| !is_same);
    let turn = from.is_geographic().then(|| 360.0 / from.unit());
    Ok(move |place: DVec2| match (&projections, turn) {
        (Some((from, to)), _) => to.to_file(from.to_earth(place), near),
        // Longitudes are brought to the same side of the antimeridian.
        (None, Some(turn)) => place.with_x(place.x - turn * ((place.x - near.x) / turn).round()),
        (None, None) => place,
    })
}
