//! What vehicles and their riders are made of. An instance's class replaces the one given here.

use autosim_world::SemanticClass;

use crate::mesh::Vertex;

pub(super) const fn material(colour: [u8; 3], gloss: u8) -> Vertex {
    Vertex::new(SemanticClass::Vehicle, colour).alpha(gloss)
}

pub(super) const PAINT: Vertex = material([235; 3], 215).painted();
pub(super) const GLASS: Vertex = material([16, 20, 24], 255);
pub(super) const TRIM: Vertex = material([30, 30, 32], 50);
pub(super) const UNDERSIDE: Vertex = material([14; 3], 0);
pub(super) const PLATE: Vertex = material([215, 215, 205], 40);
pub(super) const TYRE: Vertex = material([34, 34, 36], 20);
pub(super) const ALLOY: Vertex = material([186, 188, 192], 160);
pub(super) const IRON: Vertex = material([66, 68, 72], 70);
