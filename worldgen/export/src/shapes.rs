//! The World as coloured triangles.

use std::collections::{BTreeMap, HashMap};

use autosim_world::{Cover, HeightField, Model, Prop, PropKind, TILE_SIZE, Tile, TileKey, World};
use glam::{DVec2, DVec3, Quat, Vec2, Vec3};

use crate::palette::{self, NamedColour};

const CROWN_SIDES: u8 = 7;
/// Paint lies this far over a surface that is within this far of its lane, in metres.
const PAINT_LIFT: f64 = 0.015;
const PAINT_REACH: f64 = 0.1;

/// Triangles of one colour, relative to their [`Batch`].
#[derive(Default)]
pub(crate) struct Shape {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    known: HashMap<[u32; 3], u32>,
}

/// The triangles of one tile, grouped by colour.
pub(crate) struct Batch {
    pub name: String,
    pub origin: DVec3,
    pub shapes: BTreeMap<NamedColour, Shape>,
}

impl Batch {
    /// Adds a triangle, sharing the corners that it has in common with others.
    pub fn add(&mut self, named: NamedColour, corners: [Vec3; 3]) {
        let shape = self.shapes.entry(named).or_default();
        let triangle = corners.map(|corner| {
            *shape.known.entry(corner.to_array().map(f32::to_bits)).or_insert_with(|| {
                shape.positions.push(corner);
                shape.positions.len() as u32 - 1
            })
        });
        shape.triangles.push(triangle);
    }

    fn add_ground(&mut self, named: NamedColour, corners: [DVec3; 3]) {
        self.add(named, corners.map(|corner| (corner - self.origin).as_vec3()));
    }
}

/// One batch for each tile, with all in it but users' models.
pub(crate) fn tile_batch(world: &World, tile: &Tile) -> Batch {
    let name = format!("{}_{}", tile.key.x, tile.key.y);
    let mut batch = Batch { name, origin: tile.key.origin(), shapes: BTreeMap::new() };
    if let Some(field) = &tile.terrain {
        for (column, row) in cells(field).filter(|&(column, row)| !field.is_hole(column, row)) {
            let named = palette::of_cover(cover_at(field, column, row), world.info().ground);
            field
                .cell_triangles(column, row)
                .into_iter()
                .for_each(|it| batch.add_ground(named, it));
        }
    }
    visit_objects(world, tile, &mut |named, corners| batch.add(named, corners));
    batch
}

/// The road paint, as a batch for each tile that has some.
pub(crate) fn paint_batches(world: &World) -> impl Iterator<Item = Batch> {
    let graph = world.graph();
    let mut batches: BTreeMap<TileKey, Batch> = BTreeMap::new();
    graph.visit_paint(graph.all_lane_ids(), (DVec2::MIN, DVec2::MAX), &mut |shape, color| {
        let key = TileKey::containing(shape.centre().truncate());
        let batch = batches.entry(key).or_insert_with(|| {
            let name = format!("{}_{}_paint", key.x, key.y);
            Batch { name, origin: key.origin(), shapes: BTreeMap::new() }
        });
        for corners in shape.triangles(0.0) {
            let laid = corners.map(|corner| laid_on_road(world, corner));
            batch.add_ground(NamedColour("marking", color.rgb()), laid);
        }
    });
    batches.into_values()
}

/// A point of paint, just over the surface that is nearest to it.
fn laid_on_road(world: &World, point: DVec3) -> DVec3 {
    let ground = world.probe_ground(point + DVec3::Z * PAINT_REACH).map(|hit| hit.height);
    let height = ground.filter(|&height| height > point.z - PAINT_REACH).unwrap_or(point.z);
    point.with_z(height + PAINT_LIFT)
}

/// The coarse terrain, wherever no tile has its own.
pub(crate) fn backdrop_batch(world: &World) -> Batch {
    let mut batch = Batch { name: "backdrop".into(), origin: DVec3::ZERO, shapes: BTreeMap::new() };
    let field = world.backdrop();
    let is_bare = |key: &TileKey| world.tile(*key).is_none_or(|tile| tile.terrain.is_none());
    for (column, row) in cells(field) {
        let named = palette::of_cover(cover_at(field, column, row), world.info().ground);
        let corner = field.point(column, row).truncate();
        let squares = || TileKey::covering(corner + 1.0, corner + field.cell - 1.0);
        if squares().all(|key| is_bare(&key)) {
            field
                .cell_triangles(column, row)
                .into_iter()
                .for_each(|it| batch.add_ground(named, it));
            continue;
        }
        for key in squares().filter(is_bare) {
            let [a, b, c, d] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y].map(|step| {
                let place = key.origin().truncate() + step * TILE_SIZE;
                place.extend(field.sample(place).map_or(0.0, |(height, _)| height))
            });
            batch.add_ground(named, [a, b, c]);
            batch.add_ground(named, [a, c, d]);
        }
    }
    batch
}

fn cells(field: &HeightField) -> impl Iterator<Item = (u32, u32)> {
    (0..field.rows).flat_map(|row| (0..field.columns).map(move |column| (column, row)))
}

pub(crate) fn cover_at(field: &HeightField, column: u32, row: u32) -> Cover {
    let at = row as usize * (field.columns as usize + 1) + column as usize;
    field.cover.get(at).copied().unwrap_or_default()
}

/// Visits the triangles of all that stands on a tile's terrain but users' models.
pub(crate) fn visit_objects(
    world: &World,
    tile: &Tile,
    visit: &mut dyn FnMut(NamedColour, [Vec3; 3]),
) {
    for mesh in &tile.meshes {
        let named = palette::of_material(mesh.material, world.info().ground);
        mesh.corners().for_each(|corners| visit(named, corners));
    }
    for building in &tile.buildings {
        for corners @ [a, b, c] in building.corners() {
            let faces_up = (b - a).cross(c - a).normalize_or_zero().z > 0.1;
            visit(if faces_up { palette::of_roof(building.kind) } else { palette::WALL }, corners);
        }
    }
    tile.props.iter().for_each(|prop| prop_shape(prop, visit));
}

/// The users' models in a tile, each with the prop that places it.
pub(crate) fn placed_models<'a>(
    world: &'a World,
    tile: &'a Tile,
) -> impl Iterator<Item = (&'a Prop, usize, &'a Model)> {
    tile.props.iter().filter_map(|prop| match prop.kind {
        PropKind::Model(id) => Some((prop, id.0 as usize, world.models().get(id.0 as usize)?)),
        _ => None,
    })
}

/// Visits the triangles of the users' models in a tile, in their plain colours.
pub(crate) fn model_triangles(
    world: &World,
    tile: &Tile,
    visit: &mut dyn FnMut(NamedColour, [Vec3; 3]),
) {
    for (prop, _, model) in placed_models(world, tile) {
        let turn = Quat::from_rotation_z(prop.yaw);
        for mesh in &model.meshes {
            let named = NamedColour("model", palette::from_linear(mesh.colour));
            let place = |at: u32| prop.position + turn * mesh.positions[at as usize] * prop.scale;
            mesh.triangles.iter().for_each(|triangle| visit(named, triangle.map(place)));
        }
    }
}

fn prop_shape(prop: &Prop, visit: &mut dyn FnMut(NamedColour, [Vec3; 3])) {
    // Outlines as radius and height, from the bottom up.
    let (named, crown): (NamedColour, &[[f32; 2]]) = match prop.kind {
        PropKind::BroadleafTree => {
            (palette::LEAVES, &[[0.0, 2.5], [3.3, 5.2], [2.4, 8.4], [0.0, 10.0]])
        }
        PropKind::Conifer => (palette::NEEDLES, &[[0.0, 2.0], [2.6, 2.2], [0.0, 12.0]]),
        PropKind::Bush => (palette::LEAVES, &[[0.7, 0.0], [1.0, 0.8], [0.0, 1.5]]),
        _ => (palette::POLE, &[]),
    };
    revolve(prop, crown, CROWN_SIDES, &mut |corners| visit(named, corners));
    if let Some((radius, height)) = prop.kind.post() {
        let named = if crown.is_empty() { palette::POLE } else { palette::TRUNK };
        revolve(prop, &[[radius, 0.0], [radius, height]], 3, &mut |corners| visit(named, corners));
    }
}

fn revolve(prop: &Prop, outline: &[[f32; 2]], sides: u8, visit: &mut dyn FnMut([Vec3; 3])) {
    let spoke = |side: u8| {
        let share = f32::from(side % sides) / f32::from(sides);
        Vec2::from_angle(prop.yaw + share * std::f32::consts::TAU)
    };
    let at = |spoke: Vec2, [radius, z]: [f32; 2]| {
        prop.position + (spoke * radius).extend(z) * prop.scale
    };
    for (this, next) in (0..sides).map(|side| (spoke(side), spoke(side + 1))) {
        for &[low, high] in outline.array_windows() {
            if low[0] > 0.0 {
                visit([at(this, low), at(next, low), at(next, high)]);
            }
            if high[0] > 0.0 {
                visit([at(this, low), at(next, high), at(this, high)]);
            }
        }
    }
}
