//! Chooses what a view has in it, and how finely, as a list of things to draw.

mod actors;
mod effects;
mod library;
mod precipitation;
mod props;

use std::sync::{Arc, Weak};

use autosim_world::{Frame, World};
use glam::{DVec3, Vec3};

use crate::Camera;
use crate::daylight::Daylight;
use crate::gpu::{DrawList, Gpu, Lights};
use crate::land::{Detail, Land, Survey};
use crate::view::View;
use library::Library;

/// Past this grain, curbs, eaves and road paint are left out, in metres.
const FINE_GRAIN: f32 = 0.6;
/// A tunnel's lamps cast their own light when the eye is this near, in metres.
const TUNNEL_DISTANCE: f64 = 64.0;

pub(crate) struct Scene<'a> {
    pub world: &'a World,
    pub frame: &'a Frame,
    pub daylight: Daylight,
}

#[derive(Default)]
pub(crate) struct DrawListBuilder {
    world: Weak<World>,
    land: Land,
    library: Library,
}

/// One list in the making.
struct Gathering<'a> {
    gpu: &'a Gpu,
    scene: &'a Scene<'a>,
    view: &'a View,
    survey: &'a Survey,
    library: &'a mut Library,
    /// `None` where only shapes are drawn.
    lights: Option<Lights>,
    list: DrawList,
}

impl DrawListBuilder {
    pub fn moved_to(self, world: &Arc<World>) -> Self {
        let land = self.land.moved_to(world);
        Self { world: Arc::downgrade(world), land, library: Library::default() }
    }

    pub fn shows(&self, world: &Arc<World>) -> bool {
        std::ptr::eq(self.world.as_ptr(), Arc::as_ptr(world))
    }

    pub fn begin_picture(&mut self) {
        self.land.begin_picture();
        self.library.forget_unused_looks();
    }

    pub fn has_tunnel_near(&self, eye: DVec3) -> bool {
        self.land.survey.has_tunnel_near(eye, TUNNEL_DISTANCE)
    }

    /// All that stands still.
    pub fn still_shapes(&mut self, gpu: &Gpu, scene: &Scene, view: &View) -> DrawList {
        self.gather_still(gpu, scene, view, None).list
    }

    /// All that has a surface.
    pub fn shapes(&mut self, gpu: &Gpu, scene: &Scene, view: &View) -> DrawList {
        let mut gathering = self.gather_still(gpu, scene, view, None);
        gathering.add_actors();
        gathering.list
    }

    /// All that has a colour.
    pub fn picture(
        &mut self,
        gpu: &Gpu,
        scene: &Scene,
        camera: &Camera,
        view: &View,
        lights: Lights,
    ) -> DrawList {
        let mut gathering = self.gather_still(gpu, scene, view, Some(lights));
        gathering.add_actors();
        gathering.add_sky(camera);
        gathering.add_precipitation(1.0 / camera.focal_length() as f32);
        gathering.list
    }

    fn gather_still<'a>(
        &'a mut self,
        gpu: &'a Gpu,
        scene: &'a Scene,
        view: &'a View,
        lights: Option<Lights>,
    ) -> Gathering<'a> {
        let chunks = self.land.visible(gpu, scene.world, view);
        let survey = &self.land.survey;
        let library = &mut self.library;
        let mut gathering =
            Gathering { gpu, scene, view, survey, library, lights, list: DrawList::default() };
        for chunk in chunks {
            let origin = view.relative(chunk.node.origin());
            gathering.list.add_chunk(&chunk.mesh, origin, |patch| {
                let min = origin + patch.min;
                let max = origin + patch.max;
                let grain = || view.grain(min.max(Vec3::ZERO).min(max).length());
                view.sees_box(min, max) && (!patch.batch.fine || grain() < FINE_GRAIN)
            });
            if chunk.detail == Detail::Exact
                && let Some(tile) = scene.world.tile(chunk.node.first())
            {
                gathering.add_props(tile);
            }
        }
        gathering.add_models();
        gathering
    }
}

impl Gathering<'_> {
    fn has_glows(&self) -> bool {
        self.lights.is_some_and(|lights| lights.lamps)
    }

    /// Whether a flashing lamp is lit now: 90 times a minute.
    fn flashes_on(&self) -> bool {
        (self.scene.frame.time * 1.5).rem_euclid(1.0) < 0.5
    }
}
