//! Lamps and signals. Each stands on the origin and faces along x.

use autosim_world::{SemanticClass, SignalState};
use glam::{Vec2, Vec3};

use super::Lod;
use crate::mesh::{MeshBuilder, Shading, Vertex, lamp};

/// Where a street lamp shines from.
pub(crate) const LAMP_HEAD: Vec3 = Vec3::new(1.7, 0.0, 7.2);
const LAMP_COLOUR: [u8; 3] = [255, 220, 160];
pub(super) const STEEL: Vertex = Vertex::new(SemanticClass::Pole, [104, 110, 114]).alpha(60);
const HOUSING: Vertex = Vertex::new(SemanticClass::Signal, [26, 28, 28]).alpha(30);
const LENS_RADIUS: f32 = 0.115;

/// One lamp of a signal.
pub(crate) struct SignalLamp {
    pub bit: u32,
    pub colour: [u8; 3],
    pub position: Vec3,
}

impl SignalLamp {
    /// The lamp that shows a state. A walkers' signal has no amber: its green flashes instead.
    pub fn showing(state: SignalState, walk: bool) -> Option<Self> {
        let (bit, colour, height) = match (state, walk) {
            (SignalState::Off, _) => return None,
            (SignalState::Red, false) => (lamp::RED, [255, 16, 10], 2.85),
            (SignalState::Amber, false) => (lamp::AMBER, [255, 112, 0], 2.56),
            (SignalState::Green, false) => (lamp::GREEN, [0, 230, 70], 2.27),
            (SignalState::Red, true) => (lamp::RED, [255, 16, 10], 2.56),
            (_, true) => (lamp::GREEN, [0, 230, 70], 2.27),
        };
        Some(Self { bit, colour, position: Vec3::new(0.27, 0.0, height) })
    }
}

pub(crate) fn street_lamp(level: Lod) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    let sides = level.pick([3, 4, 8]);
    let bends = [(0.0, 0.0, 0.085), (0.0, 6.6, 0.05), (0.35, 7.1, 0.04), (1.4, 7.28, 0.035)];
    for pair in bends.map(|(x, z, radius)| (Vec3::new(x, 0.0, z), radius)).windows(2) {
        mesh.tube(STEEL, pair[0], pair[1], sides);
    }
    if level > Lod::Far {
        mesh.ellipsoid(STEEL, LAMP_HEAD + Vec3::Z * 0.08, Vec3::new(0.42, 0.17, 0.08), sides);
        let glass = Vertex::new(SemanticClass::Pole, LAMP_COLOUR).lamp(lamp::STREET);
        mesh.block(glass, LAMP_HEAD, Vec3::new(0.44, 0.18, 0.06));
    }
    if level == Lod::Near {
        mesh.tube(STEEL, (Vec3::ZERO, 0.115), (Vec3::Z, 0.1), sides);
    }
    mesh
}

pub(crate) fn tunnel_lamp() -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    let glass = Vertex::new(SemanticClass::Pole, LAMP_COLOUR).lamp(lamp::STREET);
    mesh.block(glass, Vec3::Z * -0.08, Vec3::new(1.2, 0.3, 0.14));
    mesh
}

pub(crate) fn add_lamp_glow(mesh: &mut MeshBuilder, position: Vec3, in_tunnel: bool) {
    let halo = Vertex::new(SemanticClass::Nothing, LAMP_COLOUR).alpha(230).in_tunnel(in_tunnel);
    mesh.sprite(Shading::Glow, halo.at(position), Vec2::splat(if in_tunnel { 0.9 } else { 1.5 }));
}

pub(crate) fn signal(walk: bool, on_pole: bool, level: Lod) -> MeshBuilder {
    let mut mesh = MeshBuilder::default();
    let sides = level.pick([4, 6, 14]);
    let pole = Vertex { class: SemanticClass::Signal as u8, ..STEEL };
    let bottom = 2.1;
    let top = if walk { 2.73 } else { 3.02 };
    let foot = if on_pole { 0.0 } else { bottom };
    mesh.tube(pole, (Vec3::Z * foot, 0.06), (Vec3::Z * top, 0.05), sides.min(8));
    let middle = Vec3::new(0.15, 0.0, f32::midpoint(bottom, top));
    mesh.block(HOUSING, middle, Vec3::new(0.22, 0.32, top - bottom));
    if !walk && level > Lod::Far {
        let board = Vertex { colour: [205; 3], ..HOUSING };
        mesh.block(board, middle.with_x(0.07), Vec3::new(0.02, 0.54, top - bottom + 0.22));
        mesh.block(HOUSING, middle.with_x(0.09), Vec3::new(0.02, 0.46, top - bottom + 0.14));
    }
    let states = [SignalState::Red, SignalState::Green, SignalState::Amber];
    for signal_lamp in
        states[..if walk { 2 } else { 3 }].iter().filter_map(|&it| SignalLamp::showing(it, walk))
    {
        let glass = Vertex::new(SemanticClass::Signal, signal_lamp.colour).lamp(signal_lamp.bit);
        mesh.disc(glass, signal_lamp.position, Vec3::X, LENS_RADIUS, sides);
        if level == Lod::Near {
            let visor = signal_lamp.position + Vec3::new(0.06, 0.0, LENS_RADIUS + 0.012);
            mesh.block(HOUSING, visor, Vec3::new(0.16, 0.26, 0.012));
        }
    }
    mesh
}
