//! Version 1 of the node tree's shape and values.

frozen! {
    pub enum Change { Layout(u32, Layout), Add(Entity), Remove(u32), Publish(u32, ValueSpec) }
    pub struct Layout { type_name: String, values: Vec<ValueSpec>, appearance: Vec<u8> }
    pub struct ValueSpec {
        path: String, kind: Kind, access: Access, unit: String, range: Option<(f64, f64)>,
        choices: Vec<String>, about: String,
    }
    pub enum Kind { Bool, Integer, Number, Text, Numbers, Floats, Labels, Bytes, Motion }
    pub enum Access { Read, Write, Drawn, Internal }
    pub struct Entity { id: u32, name: String, role: Role, layout: u32, paint: [u8; 3] }
    pub enum Role { World, Robot, Traffic, Pedestrian, Signal, Road }
    pub enum Value {
        Bool(bool), Integer(i64), Number(f64), Text(String), Numbers(Vec<f64>), Floats(Vec<f32>),
        Labels(Vec<u32>), Bytes(Vec<u8>), Motion(Motion),
    }
    pub struct Motion {
        position: [f64; 3], rotation: [f64; 4], speed: f64, steer: f64, phase: f64, lamps: u8,
    }
    pub struct NodeId { entity: u32, slot: u16 }
}
