//! The ground query: what is under a wheel.

use glam::{DVec2, DVec3};

use crate::ground_grid::{GroundFace, GroundGrid};
use crate::{Surface, TILE_SIZE, TileKey, World};

/// The ground under a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundHit {
    pub height: f64,
    /// The rise per metre east and north.
    pub slope: DVec2,
    pub surface: Surface,
}

impl GroundHit {
    /// The upward unit normal.
    #[inline]
    pub fn normal(&self) -> DVec3 {
        (-self.slope).extend(1.0).normalize()
    }
}

/// A cache of the last square and face that were found. It changes no answer, and suits one World.
#[derive(Clone, Copy, Debug)]
pub struct GroundHint {
    corner: DVec2,
    square: Option<u32>,
    /// A copy, so that a wheel that stays on it needs nothing from the World's memory.
    face: Option<GroundFace>,
}

impl Default for GroundHint {
    fn default() -> Self {
        Self { corner: DVec2::INFINITY, square: None, face: None }
    }
}

impl World {
    /// The highest ground at or below `point`: road, sidewalk, verge, terrain or model.
    #[inline(always)]
    pub fn ground_below(&self, point: DVec3, hint: &mut GroundHint) -> Option<GroundHit> {
        let local = point.truncate() - hint.corner;
        let is_in_square =
            local.cmpge(DVec2::ZERO).all() & local.cmplt(DVec2::splat(TILE_SIZE)).all();
        match hint.face.as_ref().and_then(|face| face.hit_if_directly_below(local, point.z)) {
            Some(hit) if is_in_square => Some(hit),
            _ => self.search_below(point, hint, is_in_square),
        }
    }

    /// A hint that is used only once is not worth the search for a face to give it.
    #[inline(never)]
    fn search_below(
        &self,
        point: DVec3,
        hint: &mut GroundHint,
        is_reused: bool,
    ) -> Option<GroundHit> {
        let place = point.truncate();
        if !is_reused {
            let key = TileKey::containing(place);
            let square = self.tile_index.slot_of(key);
            *hint = GroundHint { corner: key.origin().truncate(), square, face: None };
        }
        let mut terrain = &self.parts.backdrop;
        let mut best = None;
        if let Some(square) = hint.square.and_then(|slot| self.tile_index.all.get(slot as usize)) {
            let ground_grid =
                square.ground_grid.get_or_init(|| GroundGrid::new(square, &self.parts));
            let found = ground_grid.highest_below(place - hint.corner, point.z);
            terrain = square.terrain(&self.parts).unwrap_or(terrain);
            let chosen = found.filter(|_| is_reused);
            hint.face = chosen
                .and_then(|(_, face)| ground_grid.if_unobstructed(face, terrain, hint.corner));
            best = found.map(|(hit, _)| hit);
            if square.has_models {
                let corner = hint.corner.extend(0.0);
                hint.face = hint.face.filter(|face| {
                    let (min, max) = face.bounds();
                    !self.has_model_within(corner + min, corner + max)
                });
                let on_model = self.model_below(point);
                best = on_model.filter(|hit| best.is_none_or(|it| it.height < hit.height)).or(best);
            }
            if hint
                .face
                .is_some_and(|it| it.hit_if_directly_below(place - hint.corner, point.z).is_some())
            {
                return best;
            }
        }
        match terrain.sample(place) {
            Some((height, slope))
                if height <= point.z && best.is_none_or(|it| it.height < height) =>
            {
                Some(GroundHit { height, slope, surface: self.parts.info.ground })
            }
            _ => best,
        }
    }

    /// As [`Self::ground_below`], for a place that is asked about only once.
    #[inline]
    pub fn probe_ground(&self, point: DVec3) -> Option<GroundHit> {
        self.search_below(point, &mut GroundHint::default(), false)
    }

    /// The topmost ground at `place`.
    pub fn ground_at(&self, place: DVec2) -> Option<GroundHit> {
        self.probe_ground(place.extend(f64::INFINITY))
    }
}
