//! The World as triangles, for whatever must collide with it or cast rays at it.

use glam::{DVec2, DVec3, Quat, Vec2, Vec3};

use crate::{Class, Material, Model, Prop, PropKind, TILE_SIZE, Tile, TileKey, World};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle {
    pub corners: [DVec3; 3],
    pub class: Class,
    /// The same for all triangles of one building, prop or mesh, and unique within the World.
    pub thing: u64,
}

impl Triangle {
    pub fn bounds(&self) -> (DVec3, DVec3) {
        let [a, b, c] = self.corners;
        (a.min(b).min(c), a.max(b).max(c))
    }
}

impl World {
    /// Visits every solid triangle but the terrain's that may reach into a square.
    pub fn solids_in(&self, key: TileKey, mut visit: impl FnMut(Triangle)) {
        let min = key.origin().truncate();
        for &index in self.squares.tiles_reaching(key) {
            let tile = &self.parts.tiles[index as usize];
            let origin = tile.key.origin();
            let (near, far) = (min - origin.truncate(), min + TILE_SIZE - origin.truncate());
            let (near, far) = (near.as_vec2(), far.as_vec2());
            tile.solids(self.models(), |corners, class, thing| {
                let [a, b, c] = corners.map(Vec3::truncate);
                if a.min(b).min(c).cmple(far).all() && a.max(b).max(c).cmpge(near).all() {
                    let corners = corners.map(|corner| origin + corner.as_dvec3());
                    visit(Triangle { corners, class, thing: u64::from(index) << 32 | thing });
                }
            });
        }
    }

    /// Visits the triangles of the terrain within one square that the box `min` to `max` touches.
    pub fn terrain_in(
        &self,
        key: TileKey,
        min: DVec2,
        max: DVec2,
        mut visit: impl FnMut(Triangle),
    ) {
        let mut emit =
            |corners| visit(Triangle { corners, class: Class::Terrain, thing: u64::MAX });
        if let Some(field) = self.tile(key).and_then(|tile| tile.terrain.as_ref()) {
            let (first, last) = (field.cell_at(min), field.cell_at(max));
            for row in first.1..=last.1 {
                for column in (first.0..=last.0).filter(|&column| !field.is_hole(column, row)) {
                    field.cell_triangles(column, row).into_iter().for_each(&mut emit);
                }
            }
        } else {
            let [a, b, c, d] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|corner| {
                let place = key.origin().truncate() + corner * TILE_SIZE;
                place.extend(self.backdrop().sample(place).map_or(0.0, |(height, _)| height))
            });
            emit([a, b, c]);
            emit([a, c, d]);
        }
    }
}

impl Tile {
    /// Visits each solid triangle but the terrain's, with its class and the number of its thing.
    pub(crate) fn solids(&self, models: &[Model], mut visit: impl FnMut([Vec3; 3], Class, u64)) {
        let mut things = 0..;
        for (mesh, thing) in self.meshes.iter().zip(&mut things) {
            if mesh.material != Material::Water {
                mesh.corners().for_each(|corners| visit(corners, mesh.material.class(), thing));
            }
        }
        for (building, thing) in self.buildings.iter().zip(&mut things) {
            building.corners().for_each(|corners| visit(corners, Class::Building, thing));
        }
        for (prop, thing) in self.props.iter().zip(&mut things) {
            prop.solids(models, |corners| visit(corners, prop.kind.class(), thing));
        }
    }
}

impl Prop {
    /// Visits the triangles of its post or its model, in its tile's frame.
    pub fn solids(&self, models: &[Model], mut visit: impl FnMut([Vec3; 3])) {
        if let PropKind::Model(id) = self.kind {
            let turn = Quat::from_rotation_z(self.yaw);
            for corners in models.get(id.0 as usize).into_iter().flat_map(Model::corners) {
                visit(corners.map(|corner| self.position + turn * corner * self.scale));
            }
        } else if let Some((radius, height)) = self.kind.post() {
            let at = |side: Vec2, z: f32| self.position + (side * radius).extend(z) * self.scale;
            for side in [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y] {
                visit([at(side, 0.0), at(side.perp(), 0.0), at(side.perp(), height)]);
                visit([at(side, 0.0), at(side.perp(), height), at(side, height)]);
            }
        }
    }
}
