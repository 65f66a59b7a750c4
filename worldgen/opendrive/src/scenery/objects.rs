//! Objects as solids, buildings and props.

use autosim_builder::surveyed::{Site, triangulate};
use autosim_world::{Material, PropKind};
use glam::{DVec2, DVec3};

use super::paint;
use super::shapes::{Instance, Upright};
use crate::OpenDrive;
use crate::error::{Fault, Warnings};
use crate::file::{Object, ObjectKind, Placing, Repeat, Road};

/// The most instances, corners and dashes of all objects together.
const MAX_PARTS: f64 = 3e6;
/// What a repeated instance counts as, besides the corners of its outlines.
const INSTANCE_PARTS: f64 = 4.0;
/// The heights of props at scale 1, in metres.
const TREE_HEIGHT: f64 = 10.0;
const BUSH_HEIGHT: f64 = 1.5;
const LAMP_HEIGHT: f64 = 7.0;
/// The radius of a pole, and the thickness of a fence, that give none, in metres.
const POLE_RADIUS: f64 = 0.05;
const FENCE_THICKNESS: f64 = 0.08;
const HEDGE_THICKNESS: f64 = 0.8;
/// The depth of a gantry's beam, in metres.
const BEAM: f64 = 0.25;
/// An object that starts this near to the road's level stands on the ground, in metres...
const STANDING: f64 = 0.25;
/// ...and reaches down to land that is at most this much lower.
const MAX_FOOTING: f64 = 4.0;

/// Adds every object of the file that has a shape.
pub(crate) fn add_objects(
    file: &OpenDrive,
    site: &mut Site,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let mut builder = ObjectBuilder { site, warnings, parts: 0.0 };
    for road in &file.roads {
        for object in &road.objects {
            builder.add(road, object)?;
        }
    }
    Ok(())
}

struct ObjectBuilder<'a> {
    site: &'a mut Site,
    warnings: &'a mut Warnings,
    /// How much of [`MAX_PARTS`] is used.
    parts: f64,
}

impl ObjectBuilder<'_> {
    fn add(&mut self, road: &Road, object: &Object) -> Result<(), Fault> {
        match object.kind {
            ObjectKind::Crosswalk => return Ok(()),
            ObjectKind::Intangible => {
                self.warnings
                    .add(object.line, "an object that is a patch of road or wind is skipped");
                return Ok(());
            }
            _ if object.repeats.is_empty() => {
                self.add_instance(&Instance::new(road, object, object.placing))?;
            }
            _ => {}
        }
        for repeat in &object.repeats {
            self.spend(
                INSTANCE_PARTS * Instance::along(road, object, repeat).size_hint().0 as f64,
                object,
            )?;
            if repeat.distance == 0.0 {
                self.add_continuous(road, object, repeat)?;
            } else {
                Instance::along(road, object, repeat).try_for_each(|it| self.add_instance(&it))?;
            }
        }
        Ok(())
    }

    fn spend(&mut self, parts: f64, object: &Object) -> Result<(), Fault> {
        self.parts += parts;
        if self.parts > MAX_PARTS {
            let cause = format!("the objects have over {MAX_PARTS} instances, corners and dashes");
            return Err(Fault::at(object.line, cause));
        }
        Ok(())
    }

    /// Counts an instance's corners, and says whether it can be built.
    fn admit(&mut self, instance: &Instance) -> Result<bool, Fault> {
        let object = instance.object;
        let corners: usize = object.outlines.iter().map(|it| 1 + it.corners.len()).sum();
        self.spend((corners + object.markings.len()) as f64, object)?;
        let is_sane = instance.is_sane();
        if !is_sane {
            let message = "an object over 500 m across, or over 2 km from its road, is skipped";
            self.warnings.add(object.line, message);
        }
        Ok(is_sane)
    }

    fn add_instance(&mut self, instance: &Instance) -> Result<(), Fault> {
        let object = instance.object;
        if !self.admit(instance)? {
            return Ok(());
        }
        for marking in &object.markings {
            let parts = paint::add_marking(self.site, instance, marking, MAX_PARTS - self.parts);
            self.spend(parts, object)?;
        }
        let is_built = match object.kind {
            ObjectKind::ParkingSpace => true,
            ObjectKind::Paint => paint::fill(self.site, instance) || !object.markings.is_empty(),
            _ => self.add_prop(instance) || self.add_solids(instance),
        };
        if !is_built {
            self.warnings
                .add(object.line, "an object whose shape the file does not give is skipped");
        }
        Ok(())
    }

    /// Adds it as a tree, a bush or a lamp, if it is one.
    fn add_prop(&mut self, instance: &Instance) -> bool {
        let object = instance.object;
        let Placing { size, t, .. } = instance.placing;
        let corners = object.outlines.iter().flat_map(|it| &it.corners);
        let height = corners.map(|it| it.z + it.height).fold(size.z, f64::max);
        let is_compact = object.outlines.is_empty() && size.x.max(size.y) <= 2.0 * height.max(1.0);
        let (kind, usual_height) = match object.kind {
            ObjectKind::StreetLamp => (PropKind::StreetLamp, LAMP_HEIGHT),
            ObjectKind::Tree => (PropKind::BroadleafTree, TREE_HEIGHT),
            ObjectKind::Vegetation if is_compact && height > 2.0 * BUSH_HEIGHT => {
                (PropKind::BroadleafTree, TREE_HEIGHT)
            }
            ObjectKind::Vegetation if is_compact => (PropKind::Bush, BUSH_HEIGHT),
            _ => return false,
        };
        let toward_road = instance.road.frame(instance.placing.s).tangent.perp() * -t.signum();
        let facing = if kind == PropKind::StreetLamp { toward_road } else { instance.facing() };
        let scale = if height > 0.0 { (height / usual_height).clamp(0.05, 6.0) } else { 1.0 };
        let foot = self.footing(instance.origin, instance);
        self.site.add_prop(kind, foot, facing, scale);
        true
    }

    fn add_solids(&mut self, instance: &Instance) -> bool {
        let object = instance.object;
        let mut is_built = false;
        for outline in &object.outlines {
            let corners = outline.corners.iter().map(|it| instance.corner(it)).collect();
            is_built |= self.add_solid(instance, corners, outline.is_closed);
        }
        if !object.outlines.is_empty() {
            return is_built;
        }
        let mut sized = *instance;
        if object.kind == ObjectKind::Pole && sized.placing.radius == 0.0 {
            sized.placing.radius = POLE_RADIUS;
        }
        let mut corners = sized.bounding_corners();
        if object.kind == ObjectKind::Gantry {
            // Its box takes in the road that it spans.
            corners.iter_mut().for_each(|it| it.foot.z = it.foot.z.max(it.top.z - BEAM));
        }
        self.add_solid(instance, corners, true)
    }

    /// Lowers a point of an object that stands on the ground to the land under it.
    fn footing(&self, foot: DVec3, instance: &Instance) -> DVec3 {
        let level = instance.origin.z - instance.placing.z_offset;
        let ground = self.site.on_ground(foot).z;
        let stands = foot.z - level < STANDING && foot.z - ground < MAX_FOOTING;
        if stands { foot.with_z(foot.z.min(ground)) } else { foot }
    }

    fn add_solid(
        &mut self,
        instance: &Instance,
        mut corners: Vec<Upright>,
        is_closed: bool,
    ) -> bool {
        let is_same =
            |a: &Upright, b: &Upright| a.foot.truncate().distance(b.foot.truncate()) < 1e-3;
        corners.dedup_by(|a, b| is_same(a, b));
        let is_ring = corners.len() > 2 && is_same(&corners[0], &corners[corners.len() - 1]);
        corners.truncate(corners.len() - usize::from(is_ring));
        if corners.len() < 2 || corners.iter().all(|it| it.foot == it.top) {
            return false;
        }
        let is_closed = (is_closed || is_ring) && corners.len() > 2;
        corners.iter_mut().for_each(|it| it.foot = self.footing(it.foot, instance));
        let plan: Vec<DVec2> = corners.iter().map(|it| it.foot.truncate()).collect();
        if is_closed && instance.object.kind == ObjectKind::Building {
            let bottom = corners.iter().map(|it| it.foot.z).fold(f64::INFINITY, f64::min);
            let eaves = corners.iter().map(|it| it.top.z).fold(bottom, f64::max);
            self.site.add_building(&plan, bottom, instance.origin.z.clamp(bottom, eaves), eaves);
        } else {
            self.add_prism(instance.object.kind, &corners, &plan, is_closed);
        }
        true
    }

    /// The walls of a closed outline face out, and those of an open one both ways.
    fn add_prism(
        &mut self,
        kind: ObjectKind,
        corners: &[Upright],
        plan: &[DVec2],
        is_closed: bool,
    ) {
        let (walls, lid) = materials(kind);
        let turning = plan.array_windows().map(|[a, b]| (a - plan[0]).perp_dot(b - plan[0]));
        let is_anticlockwise = turning.sum::<f64>() > 0.0;
        let next = corners.iter().cycle().skip(1);
        for (a, b) in corners.iter().zip(next).take(corners.len() - usize::from(!is_closed)) {
            if is_anticlockwise || !is_closed {
                self.site.add_face(walls, &[a.foot, b.foot, b.top, a.top]);
            }
            if !is_anticlockwise || !is_closed {
                self.site.add_face(walls, &[b.foot, a.foot, a.top, b.top]);
            }
        }
        let corner_at =
            |place: DVec2| corners[plan.iter().position(|&it| it == place).unwrap_or(0)];
        for triangle in if is_closed { triangulate(plan) } else { Vec::new() } {
            let [a, b, c] = triangle.map(corner_at);
            self.site.add_face(lid, &[a.top, b.top, c.top]);
            self.site.add_face(walls, &[a.foot, c.foot, b.foot]);
        }
    }

    /// A rail, wall or hedge: a rectangle that is swept along the road.
    fn add_continuous(
        &mut self,
        road: &Road,
        object: &Object,
        repeat: &Repeat,
    ) -> Result<(), Fault> {
        let mut rings: Vec<[DVec3; 4]> = Vec::new();
        for instance in Instance::along(road, object, repeat) {
            if !self.admit(&instance)? {
                return Ok(());
            }
            rings.push(self.cross_section(&instance));
        }
        let is_paint = matches!(object.kind, ObjectKind::Paint | ObjectKind::ParkingSpace);
        if !is_paint && repeat.ends.iter().all(|it| it.size.z == 0.0) {
            self.warnings
                .add(object.line, "an object whose shape the file does not give is skipped");
            return Ok(());
        }
        let (walls, lid) = materials(object.kind);
        for [near, far] in rings.array_windows() {
            if object.kind == ObjectKind::Paint {
                paint::lay(self.site, &[near[0], near[3], far[3], far[0]]);
            }
            for (side, material) in
                [walls, lid, walls, walls].into_iter().enumerate().filter(|_| !is_paint)
            {
                let next = (side + 1) % 4;
                self.site.add_face(material, &[near[side], near[next], far[next], far[side]]);
            }
        }
        if let (false, [first, .., last]) = (is_paint, &rings[..]) {
            self.site.add_face(walls, &[first[3], first[2], first[1], first[0]]);
            self.site.add_face(walls, last);
        }
        Ok(())
    }

    /// The left foot, left top, right top and right foot of a continuous object.
    fn cross_section(&self, instance: &Instance) -> [DVec3; 4] {
        let Placing { s, size, radius, .. } = instance.placing;
        let is_hedge = matches!(instance.object.kind, ObjectKind::Vegetation | ObjectKind::Tree);
        let usual = if is_hedge { HEDGE_THICKNESS } else { FENCE_THICKNESS };
        let width = Some(size.y.max(2.0 * radius)).filter(|&it| it > 0.0).unwrap_or(usual);
        let aside = (instance.road.frame(s).tangent.perp() * width / 2.0).extend(0.0);
        let [left, right] = [instance.origin + aside, instance.origin - aside];
        let up = DVec3::Z * size.z;
        [self.footing(left, instance), left + up, right + up, self.footing(right, instance)]
    }
}

/// Of an object's sides, and of its top.
fn materials(kind: ObjectKind) -> (Material, Material) {
    let all = match kind {
        ObjectKind::TrafficIsland => return (Material::Curb, Material::Sidewalk),
        ObjectKind::Tree | ObjectKind::Vegetation => Material::Foliage,
        ObjectKind::Pole | ObjectKind::StreetLamp | ObjectKind::Gantry => Material::Pole,
        ObjectKind::Railing => Material::Rail,
        _ => Material::Concrete,
    };
    (all, all)
}
