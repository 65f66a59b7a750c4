//! Trees, lamps, signs, signals and users' models.

use autosim_world::{Prop, PropKind, SignalId, SignalKind, SignalState, Tile};
use glam::{Mat3, Vec3};

use super::Gathering;
use super::library::Thing;
use crate::mesh::{Instance, lamp};
use crate::shapes::Level;
use crate::shapes::furniture::{self, LAMP_HEAD, Lens};
use crate::shapes::signs::Sign;
use crate::shapes::trees::{self, Species};

/// How many grains high a tree is from which it has some clumps of leaves, and all of them.
const TREE_LEVELS: [f32; 2] = [44.0, 150.0];
/// How many grains a metre is from which furniture has its middle and its finest shape.
const FURNITURE_LEVELS: [f32; 2] = [4.0, 16.0];
/// Furniture is left out where a metre is fewer grains than this.
const LEAST_FURNITURE: f32 = 0.9;

/// A prop's frame, relative to the eye.
struct Placing {
    foot: Vec3,
    axes: Mat3,
}

impl Placing {
    fn of(prop: &Prop, origin: Vec3) -> Self {
        Self { foot: origin + prop.position, axes: Mat3::from_rotation_z(prop.yaw) * prop.scale }
    }

    fn instance(&self) -> Instance {
        Instance::at(self.foot).placed(self.axes, self.foot)
    }
}

impl Gathering<'_> {
    pub fn add_props(&mut self, tile: &Tile) {
        let origin = self.view.relative(tile.key.origin());
        for prop in &tile.props {
            let reach = 7.0 * prop.scale;
            if self.view.sees_sphere(origin + prop.position + Vec3::Z * 5.0 * prop.scale, reach) {
                match Species::of(prop.kind) {
                    Some(species) => self.add_tree(species, prop, origin),
                    None => self.add_furniture(prop, &Placing::of(prop, origin)),
                }
            }
        }
    }

    fn add_tree(&mut self, species: Species, prop: &Prop, origin: Vec3) {
        let foot = origin + prop.position;
        let grains = self.view.apparent(foot, species.height() * prop.scale);
        match Level::of(grains, TREE_LEVELS) {
            _ if grains < 2.0 => {}
            Level::Far => {
                species.add_billboard(&mut self.list.loose, foot, prop.scale, trees::tint(prop))
            }
            level => {
                let instance =
                    Instance { paint: trees::tint(prop), ..Placing::of(prop, origin).instance() };
                self.add_thing(Thing::Tree(species, level), instance);
            }
        }
    }

    fn add_furniture(&mut self, prop: &Prop, placing: &Placing) {
        let grains = self.view.apparent(placing.foot, prop.scale);
        let level = Level::of(grains, FURNITURE_LEVELS);
        let mut instance = placing.instance();
        let thing = match prop.kind {
            PropKind::StreetLamp => {
                if self.scene.daylight.night > 0.0 && self.has_glows() {
                    instance.lamps = lamp::STREET;
                    let head = placing.foot + placing.axes * LAMP_HEAD;
                    furniture::add_lamp_glow(&mut self.list.loose, head, false);
                }
                Thing::StreetLamp(level)
            }
            PropKind::TunnelLamp => {
                instance.lamps = lamp::STREET;
                if self.has_glows() {
                    furniture::add_lamp_glow(
                        &mut self.list.loose,
                        placing.foot - Vec3::Z * 0.2,
                        true,
                    );
                }
                Thing::TunnelLamp
            }
            PropKind::Signal(id) => {
                let signal = self.scene.world.graph().signals.get(id.index());
                let walk = signal.is_some_and(|it| matches!(it.kind, SignalKind::Walk(_)));
                if let Some(lens) = self.lit_lens(id, walk) {
                    instance.lamps = lens.bit;
                    let place = placing.foot + placing.axes * lens.place;
                    self.add_glow(place, placing.axes.x_axis, lens.colour, 0.8, false);
                }
                Thing::Signal { walk, level }
            }
            PropKind::StopSign => Thing::Sign(Sign::Stop),
            PropKind::GiveWaySign => Thing::Sign(Sign::GiveWay),
            PropKind::SpeedLimitSign { kmh } => Thing::Sign(Sign::SpeedLimit(kmh)),
            PropKind::BroadleafTree | PropKind::Conifer | PropKind::Bush | PropKind::Model(_) => {
                return;
            }
        };
        if grains >= LEAST_FURNITURE {
            self.add_thing(thing, instance);
        }
    }

    fn lit_lens(&self, id: SignalId, walk: bool) -> Option<Lens> {
        let state = *self.scene.frame.signals.get(id.index())?;
        Lens::showing(state, walk)
            .filter(|_| !walk || state != SignalState::Amber || self.flashes_on())
    }

    pub fn add_thing(&mut self, thing: Thing, instance: Instance) {
        self.list.add(self.library.thing(self.gpu, thing), instance);
    }

    pub fn add_models(&mut self) {
        for (origin, prop) in &self.survey.models {
            let PropKind::Model(id) = prop.kind else { continue };
            let Some(model) = self.scene.world.models().get(id.0 as usize) else { continue };
            let placing = Placing::of(prop, self.view.relative(*origin));
            let radius = self.survey.model_radii[id.0 as usize] * prop.scale;
            let grain = self.view.grain((placing.foot.length() - radius).max(0.0));
            if self.view.sees_sphere(placing.foot, radius) && radius > grain / 2.0 {
                for mesh in self.library.model(id).at(self.gpu, model, grain / prop.scale) {
                    self.list.add(mesh, placing.instance());
                }
            }
        }
    }
}
