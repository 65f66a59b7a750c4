//! The meshes of repeated things, each made when it is first needed.

use std::collections::HashMap;
use std::sync::Arc;

use autosim_world::{Appearance, Model, ModelId};
use glam::Vec3;

use crate::gpu::{Gpu, GpuMesh};
use crate::mesh::MeshBuilder;
use crate::shapes::body::{self, LampPlaces};
use crate::shapes::signs::Sign;
use crate::shapes::trees::Species;
use crate::shapes::{Level, furniture, model, person, wheel};

/// A model with fewer triangles is never simplified.
const SIMPLE_MODEL: usize = 200;
/// A model is drawn in full below this grain, as a power of two metres.
const FINEST_MODEL_GRAIN: i32 = -6;
/// Looks that nothing else holds are dropped once there are more than this.
const KEPT_LOOKS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Thing {
    Tree(Species, Level),
    StreetLamp(Level),
    TunnelLamp,
    Signal { walk: bool, level: Level },
    Sign(Sign),
    Person { outfit: usize, pose: Option<u8>, level: Level },
}

#[derive(Default)]
pub(super) struct Library {
    things: HashMap<Thing, Arc<GpuMesh>>,
    models: HashMap<ModelId, ModelMeshes>,
    looks: Vec<(Arc<Appearance>, Vec<PartMeshes>)>,
}

pub(super) struct PartMeshes {
    /// By level.
    pub bodies: [Arc<GpuMesh>; 3],
    pub wheels: Vec<Arc<GpuMesh>>,
    pub lamps: Option<LampPlaces>,
    pub model: ModelMeshes,
}

#[derive(Default)]
pub(super) struct ModelMeshes {
    skins: Vec<wgpu::BindGroup>,
    /// By the power of two metres that is merged.
    levels: HashMap<Option<i32>, Vec<Arc<GpuMesh>>>,
}

impl Library {
    pub fn thing(&mut self, gpu: &Gpu, thing: Thing) -> &Arc<GpuMesh> {
        self.things.entry(thing).or_insert_with(|| match thing {
            Thing::Tree(species, level) => gpu.upload(&species.mesh(level)),
            Thing::StreetLamp(level) => gpu.upload(&furniture::street_lamp(level)),
            Thing::TunnelLamp => gpu.upload(&furniture::tunnel_lamp()),
            Thing::Signal { walk, level } => gpu.upload(&furniture::signal(walk, level)),
            Thing::Person { outfit, pose, level } => {
                gpu.upload(&person::build(outfit, pose, level))
            }
            Thing::Sign(sign) => {
                gpu.upload_skinned(&sign.mesh(), Some(gpu.bindings.skin(&sign.texture())))
            }
        })
    }

    pub fn model(&mut self, id: ModelId) -> &mut ModelMeshes {
        self.models.entry(id).or_default()
    }

    pub fn part(&mut self, gpu: &Gpu, look: &Arc<Appearance>, part: usize) -> &mut PartMeshes {
        let same = self.looks.iter().position(|kept| Arc::ptr_eq(&kept.0, look));
        let known = same.or_else(|| self.looks.iter().position(|kept| kept.0 == *look));
        let index = known.unwrap_or_else(|| {
            self.looks.push((look.clone(), part_meshes(gpu, look)));
            self.looks.len() - 1
        });
        &mut self.looks[index].1[part]
    }

    pub fn forget_unused_looks(&mut self) {
        if self.looks.len() > KEPT_LOOKS {
            self.looks.retain(|kept| Arc::strong_count(&kept.0) > 1);
        }
    }
}

fn part_meshes(gpu: &Gpu, look: &Appearance) -> Vec<PartMeshes> {
    let upload_wheel = |look| {
        let mut mesh = MeshBuilder::default();
        wheel::add(&mut mesh, look, Vec3::ZERO, Level::Near);
        gpu.upload(&mesh)
    };
    let levels = [Level::Far, Level::Middle, Level::Near];
    let parts = look.parts.iter().map(|part| PartMeshes {
        bodies: levels.map(|level| gpu.upload(&body::build(part, level))),
        wheels: part.wheels.iter().map(upload_wheel).collect(),
        lamps: body::lamp_places(part),
        model: ModelMeshes::default(),
    });
    parts.collect()
}

impl ModelMeshes {
    /// The model without what is smaller than `grain`, in its own metres.
    pub fn at(&mut self, gpu: &Gpu, model: &Model, grain: f32) -> &[Arc<GpuMesh>] {
        if self.skins.is_empty() {
            self.skins = model.textures.iter().map(|texture| gpu.bindings.skin(texture)).collect();
        }
        let triangles: usize = model.meshes.iter().map(|mesh| mesh.triangles.len()).sum();
        let power = Some(libm::log2f(grain).floor() as i32 + 1)
            .filter(|&power| power >= FINEST_MODEL_GRAIN && triangles > SIMPLE_MODEL);
        self.levels.entry(power).or_insert_with(|| {
            let cell = power.map(|power| libm::exp2f(power as f32));
            let meshes = model.meshes.iter().map(|mesh| {
                let skin = mesh.texture.map(|index| self.skins[index as usize].clone());
                gpu.upload_skinned(&model::build(mesh, cell), skin)
            });
            meshes.collect()
        })
    }
}
