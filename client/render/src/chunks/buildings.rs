//! Walls and roofs. A building's appearance follows from its kind, its height and its map id.

use autosim_world::{Building, BuildingKind, SemanticClass, World};
use glam::{DVec3, Mat3, Vec2, Vec3};

use super::terrain;
use crate::mesh::{Batch, MeshBuilder, Pattern, SQUARE, Shading, Vertex, normal_of, scaled};

const STOREY_HEIGHT: f32 = 3.0;
/// How far eaves and cornices stand out from their walls, in metres.
const OVERHANG: f32 = 0.35;
/// How far from a wall the ground is darkened, in metres.
const OCCLUSION_WIDTH: f32 = 1.8;
/// Above this height a building is a tower, in metres.
const TOWER_HEIGHT: f32 = 32.0;
/// A building of a smaller apparent size is drawn as a box.
const BOX_APPARENT_SIZE: f32 = 14.0;

/// The kind of facade. `shaders/facade.wgsl` has each one's windows.
#[derive(Clone, Copy, PartialEq)]
enum FacadeStyle {
    House,
    Apartments,
    Shops,
    Office,
    CurtainWall,
    Industrial,
}

#[rustfmt::skip]
const PLASTER: [[u8; 3]; 12] = [
    [214, 206, 190], [216, 194, 142], [206, 168, 132], [218, 214, 206], [196, 150, 128], [176, 190, 170],
    [210, 186, 164], [170, 184, 196], [220, 204, 160], [190, 182, 168], [206, 176, 112], [208, 200, 196],
];
#[rustfmt::skip]
const MASONRY: [[u8; 3]; 8] = [
    [146, 88, 70], [186, 170, 144], [128, 82, 68], [170, 166, 158], [198, 188, 168], [160, 118, 90], [138, 134, 130], [206, 200, 190],
];
const CLADDING: [[u8; 3]; 4] = [[168, 172, 174], [186, 182, 170], [126, 138, 148], [196, 196, 192]];
const ROOF_TILES: [[u8; 3]; 6] =
    [[152, 82, 58], [136, 72, 54], [164, 98, 68], [112, 70, 58], [82, 80, 84], [144, 88, 70]];
const ROOF_FELT: [[u8; 3]; 4] = [[112, 110, 108], [140, 136, 128], [92, 92, 94], [158, 156, 152]];

/// A building with its chosen facade and roof materials, which builds its mesh.
struct StyledBuilding<'a> {
    world: &'a World,
    building: &'a Building,
    /// The origin of the building's tile.
    origin: DVec3,
    /// The offset from the building's tile to its chunk.
    shift: Vec3,
    wall: Vertex,
    bay_width: f32,
    storey_height: f32,
    tiles: [u8; 3],
    felt: [u8; 3],
}

pub(super) fn add_exact(mesh: &mut MeshBuilder, world: &World, origin: DVec3, building: &Building) {
    let styled = StyledBuilding::of(world, origin, building, Vec3::ZERO);
    add_ground_occlusion(mesh, world, origin, building);
    styled.add_shell(mesh);
    styled.add_eaves(mesh);
    styled.add_roof_fittings(mesh);
}

/// Darkens the ground along the walls, which hide half of its sky.
fn add_ground_occlusion(mesh: &mut MeshBuilder, world: &World, origin: DVec3, building: &Building) {
    let shade =
        Vertex { tags: [255, 1, 0], ..Vertex::new(SemanticClass::Nothing, [0; 3]).alpha(84) };
    let mut on_ground = |(position, out): (Vec2, f32)| {
        let above = origin + position.extend(building.ground_floor + STOREY_HEIGHT).as_dvec3();
        let ground = world.probe_ground(above)?;
        let vertex = shade.at(position.extend(ground.height as f32)).uv(Vec2::X * out);
        (ground.height > f64::from(building.bottom)).then_some(vertex)
    };
    for ring in &building.rings {
        let outer = offset_ring(ring, OCCLUSION_WIDTH);
        for (at, next) in (0..ring.len()).zip((1..ring.len()).chain([0])) {
            let corners =
                [(outer[at], 1.0), (outer[next], 1.0), (ring[next], 0.0), (ring[at], 0.0)];
            if let [Some(a), Some(b), Some(c), Some(d)] = corners.map(&mut on_ground)
                && normal_of(&[a, b, c, d].map(|corner| corner.position.into())).z > 0.995
            {
                let mut corners = [a, b, c, d];
                // A sidewalk stands a little above the ground beside it, and would hide half.
                for [outer, inner] in [[0, 3], [1, 2]] {
                    let top = corners[outer].position[2].max(corners[inner].position[2]);
                    corners[outer].position[2] = top;
                    corners[inner].position[2] = top;
                }
                mesh.polygon(Batch::fine(Shading::Shade), &corners);
            }
        }
    }
}

/// A ring with each wall moved outward, and its corners mitred.
fn offset_ring(ring: &[Vec2], by: f32) -> Vec<Vec2> {
    let outward = |at: usize| {
        (ring[at % ring.len()] - ring[(at + 1) % ring.len()]).perp().normalize_or_zero()
    };
    let corner = |at: usize| {
        let before = outward(at + ring.len() - 1);
        let after = outward(at);
        ring[at] + (before + after) / (1.0 + before.dot(after)).max(0.5) * by
    };
    (0..ring.len()).map(corner).collect()
}

pub(super) fn add_distant(
    mesh: &mut MeshBuilder,
    world: &World,
    origin: DVec3,
    building: &Building,
    shift: Vec3,
    tolerance: f32,
) {
    let Some(outline) = building.rings.first() else { return };
    let longest = building.walls().map(|(left, right)| right - left);
    let along = longest.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
    let along = along.unwrap_or_default().normalize_or(Vec2::X);
    let turned = outline.iter().map(|point| Vec2::new(point.dot(along), along.perp_dot(*point)));
    let (min, max) = turned.fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |(min, max), point| {
        (min.min(point), max.max(point))
    });
    let width = (max - min).max_element();
    let height = building.eaves - building.ground_floor;
    if width.max(height) < 1.5 * tolerance {
        return;
    }
    let styled = StyledBuilding::of(world, origin, building, shift);
    if width > BOX_APPARENT_SIZE * tolerance {
        return styled.add_shell(mesh);
    }
    let corners = SQUARE.map(|corner| along.rotate((min + max + corner * (max - min)) / 2.0));
    let ridge = styled.ridge().map_or(building.eaves, |top| top.z);
    let top = building.eaves.midpoint(ridge);
    for at in 0..4 {
        styled.add_wall(mesh, corners[at], corners[(at + 1) % 4], top);
    }
    let colour =
        if ridge > building.eaves + 0.3 { scaled(styled.tiles, 0.92) } else { styled.felt };
    let roof = Vertex::matte(SemanticClass::Building, colour, Pattern::Grit, 0);
    mesh.face(Batch::of(Shading::Matte), roof, &corners.map(|it| it.extend(top) + shift));
}

impl<'a> StyledBuilding<'a> {
    fn of(world: &'a World, origin: DVec3, building: &'a Building, shift: Vec3) -> Self {
        let mut rng = fastrand::Rng::with_seed(building.osm_id as u64);
        let height = building.eaves - building.ground_floor;
        let (style, colours): (_, &[_]) = match building.kind {
            BuildingKind::House => (FacadeStyle::House, &PLASTER),
            BuildingKind::Industrial | BuildingKind::Shed => (FacadeStyle::Industrial, &CLADDING),
            _ if height > TOWER_HEIGHT && rng.f32() < 0.3 => (FacadeStyle::CurtainWall, &CLADDING),
            BuildingKind::Office => (FacadeStyle::Office, &MASONRY),
            _ if height > 24.0 || height > 13.0 && rng.f32() < 0.5 => {
                ([FacadeStyle::Shops, FacadeStyle::Apartments][rng.usize(..2)], &MASONRY)
            }
            BuildingKind::Retail => (FacadeStyle::Shops, &PLASTER),
            BuildingKind::Apartments if rng.f32() < 0.25 => (FacadeStyle::Shops, &PLASTER),
            BuildingKind::Apartments => (FacadeStyle::Apartments, &PLASTER),
        };
        let usual =
            if style == FacadeStyle::Industrial { 1.6 * STOREY_HEIGHT } else { STOREY_HEIGHT };
        let storeys = (height / usual + 0.25).floor().clamp(1.0, 255.0);
        let glazed = building.kind != BuildingKind::Shed && height > 2.2;
        let tags = [style as u8, rng.u8(..), if glazed { storeys as u8 } else { 0 }];
        let mut pick = |colours: &[[u8; 3]]| {
            scaled(colours[rng.usize(..colours.len())], 0.92 + 0.1 * rng.f32())
        };
        let wall = pick(colours);
        let tiles = pick(&ROOF_TILES);
        let felt = pick(&ROOF_FELT);
        Self {
            world,
            building,
            origin,
            shift,
            wall: Vertex { tags, ..Vertex::new(SemanticClass::Building, wall) },
            bay_width: 2.7 + 0.7 * rng.f32(),
            storey_height: (height - 0.2).max(1.0) / storeys,
            tiles,
            felt,
        }
    }

    /// The roof's highest point.
    fn ridge(&self) -> Option<Vec3> {
        self.building.roof.as_flattened().iter().copied().max_by(|a, b| a.z.total_cmp(&b.z))
    }

    fn is_pitched(&self) -> bool {
        self.ridge().is_some_and(|top| top.z > self.building.eaves + 0.3)
    }

    fn add_shell(&self, mesh: &mut MeshBuilder) {
        for (left, right) in self.building.walls() {
            self.add_wall(mesh, left, right, self.building.eaves);
        }
        for corners in &self.building.roof {
            self.add_roof_face(mesh, Batch::of(Shading::Matte), corners);
        }
    }

    fn wall_vertex(&self, position: Vec3, normal: Vec3, bay: f32) -> Vertex {
        let storey = (position.z - self.building.ground_floor) / self.storey_height;
        self.wall.at(position + self.shift).facing(normal).uv(Vec2::new(bay, storey))
    }

    /// How many storeys a hillside leaves bare under the ground floor of one wall.
    fn lower_storeys(&self, left: Vec2, right: Vec2) -> u8 {
        let ground = |position: Vec2| {
            terrain::height_at(self.world, self.origin.truncate() + position.as_dvec2())
        };
        let foot = (ground(left).max(ground(right)) as f32).max(self.building.bottom);
        let glazed = self.wall.tags[2] > 0;
        if glazed {
            ((self.building.ground_floor - foot) / self.storey_height + 0.3) as u8
        } else {
            0
        }
    }

    fn add_wall(&self, mesh: &mut MeshBuilder, left: Vec2, right: Vec2, top: f32) {
        let normal = (left - right).perp().normalize_or_zero().extend(0.0);
        let bays = (left.distance(right) / self.bay_width + 0.25).floor();
        // Walls start at different bays, so that they have different doors and lit rooms.
        let first = (left.x + 2.0 * left.y).rem_euclid(40.0).floor();
        let bottom = self.building.bottom;
        let lower = self.lower_storeys(left, right);
        let corners =
            [(left, bottom, 0.0), (right, bottom, bays), (right, top, bays), (left, top, 0.0)].map(
                |(position, z, bay)| {
                    let mut vertex = self.wall_vertex(position.extend(z), normal, first + bay);
                    vertex.uv[1] += f32::from(lower);
                    vertex.tags[2] = vertex.tags[2].saturating_add(lower);
                    vertex
                },
            );
        mesh.polygon(Batch::of(Shading::Facade), &corners);
    }

    fn add_roof_face(&self, mesh: &mut MeshBuilder, batch: Batch, corners: &[Vec3]) {
        let normal = normal_of(corners);
        if normal.z < 0.05 {
            let gable: Vec<_> =
                corners.iter().map(|&at| self.wall_vertex(at, normal, 0.0)).collect();
            return mesh.polygon(Batch::of(Shading::Facade), &gable);
        }
        let material = match normal.z < 0.98 {
            true => Vertex::matte(SemanticClass::Building, self.tiles, Pattern::RoofTiles, 170),
            false => Vertex::matte(SemanticClass::Building, self.felt, Pattern::Grit, 110),
        };
        let along = Vec3::Z.cross(normal).normalize_or(Vec3::X);
        let uv = |at: Vec3| Vec2::new(at.dot(along), at.dot(normal.cross(along)));
        let vertex = |&at: &Vec3| material.at(at + self.shift).facing(normal).uv(uv(at));
        mesh.polygon(batch, &corners.iter().map(vertex).collect::<Vec<_>>());
    }

    /// A ledge round the top of the walls: eaves under a pitched roof, or else a cornice.
    fn add_eaves(&self, mesh: &mut MeshBuilder) {
        let batch = Batch::fine(Shading::Matte);
        let top = self.building.eaves;
        let trim = Vertex::matte(
            SemanticClass::Building,
            scaled(self.wall.colour, 1.04),
            Pattern::Grit,
            30,
        );
        let pitched = self.is_pitched();
        let gables: Vec<_> =
            self.building.roof.iter().filter(|face| normal_of(*face).z.abs() < 0.05).collect();
        let (reach, drop) = if pitched { (OVERHANG, 0.2) } else { (OVERHANG * 0.6, 0.0) };
        for ring in &self.building.rings {
            let point = |at: usize| ring[at % ring.len()];
            let outer = offset_ring(ring, reach);
            let lip = |at: usize| outer[at % ring.len()].extend(top - drop);
            for at in 0..ring.len() {
                let left = point(at).extend(top);
                let right = point(at + 1).extend(top);
                if gables.iter().any(|face| face.contains(&left) && face.contains(&right)) {
                    continue;
                }
                let upper = [lip(at), lip(at + 1), right, left];
                match pitched {
                    true => self.add_roof_face(mesh, batch, &upper),
                    false => mesh.face(batch, trim, &upper),
                }
                let below = Vec3::Z * (drop + 0.25);
                mesh.face(batch, trim, &[left - below, right - below, lip(at + 1), lip(at)]);
            }
        }
    }

    /// A chimney on a pitched roof, or a stair head and vents on a flat one.
    fn add_roof_fittings(&self, mesh: &mut MeshBuilder) {
        if self.building.kind == BuildingKind::Shed {
            return;
        }
        let area = |[a, b, c]: &[Vec3; 3]| (b - a).cross(c - a).z / 2.0;
        let mut faces: Vec<_> =
            self.building.roof.iter().filter(|face| area(face) > 12.0).collect();
        faces.sort_by(|a, b| area(b).total_cmp(&area(a)));
        let wall = self.building.walls().next().map(|(left, right)| right - left);
        let along = wall.unwrap_or_default().normalize_or(Vec2::X).extend(0.0);
        let fittings: &[_] = match self.is_pitched() {
            true => &[(Vec3::new(0.35, 0.25, 1.0), [150, 110, 92])],
            false => &[
                (Vec3::new(1.5, 1.1, 2.0), self.wall.colour),
                (Vec3::new(0.9, 0.6, 0.9), CLADDING[0]),
            ],
        };
        for (face, &(half, colour)) in faces.into_iter().zip(fittings) {
            let [a, b, c] = *face;
            // The radius of the largest circle within the face.
            let room = 2.0 * area(face) / (a.distance(b) + b.distance(c) + c.distance(a));
            if room > half.x {
                let axes = Mat3::from_cols(
                    along * half.x,
                    Vec3::Z.cross(along) * half.y,
                    Vec3::Z * half.z,
                );
                let material = Vertex::matte(SemanticClass::Building, colour, Pattern::Grit, 0);
                mesh.cuboid(Batch::fine(Shading::Matte), material, (a + b + c) / 3.0, axes);
            }
        }
    }
}
