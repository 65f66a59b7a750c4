//! A cut across a road at one `s`.

use glam::{DVec2, DVec3};

use crate::file::{Lane, Road, Section};

/// The road's own axes at one `s`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub s: f64,
    /// On the reference line.
    pub origin: DVec3,
    /// The direction of `s`, in plan.
    pub tangent: DVec2,
    /// The directions of `t` and `h`, rolled by the superelevation.
    left: DVec3,
    up: DVec3,
}

/// The lanes of a section at one `s`.
#[derive(Clone, Debug)]
pub(crate) struct CrossSection {
    pub frame: Frame,
    /// In the order of the section's lanes.
    pub lanes: Vec<LaneCut>,
}

/// One lane at one `s`. Pairs are its left and right edge, looking along `s`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LaneCut {
    pub t: [f64; 2],
    /// How far its `<height>` raises it.
    pub lift: [f64; 2],
    /// On its surface.
    pub edges: [DVec3; 2],
    pub centre: DVec3,
}

impl LaneCut {
    /// Along the surface.
    pub fn width(&self) -> f64 {
        self.t[0] - self.t[1]
    }
}

impl Road {
    pub fn frame(&self, s: f64) -> Frame {
        let piece = self.plan.nearest(s).map(|(start, geometry)| geometry.at(s - start));
        let (place, tangent) = piece.unwrap_or((DVec2::ZERO, DVec2::X));
        let on_road = s.clamp(0.0, self.length);
        let roll = DVec2::from_angle(self.lateral.superelevation.value(on_road));
        Frame {
            s,
            origin: place.extend(self.elevation.held_value(on_road)),
            tangent,
            left: (tangent.perp() * roll.x).extend(roll.y),
            up: (tangent.perp() * -roll.y).extend(roll.x),
        }
    }

    /// The point of the road's surface at `t`, as if no lane were raised or kept level.
    pub fn surface_point(&self, frame: &Frame, t: f64) -> DVec3 {
        let height = self.lateral.height(frame.s.clamp(0.0, self.length), t);
        frame.origin + frame.left * t + frame.up * height
    }

    pub fn cross_section(&self, section: &Section, s: f64) -> CrossSection {
        let frame = self.frame(s);
        let mut lanes = vec![LaneCut::default(); section.lanes.len()];
        let centre_t = self.lane_offset.value(s);
        let centre = (centre_t, self.surface_point(&frame, centre_t));
        let left_count = section.left_count();
        let mut inner = centre;
        for index in (0..left_count).rev() {
            lanes[index] = self.cut_lane(&frame, &section.lanes[index], &mut inner);
        }
        inner = centre;
        for (cut, lane) in lanes.iter_mut().zip(&section.lanes).skip(left_count) {
            *cut = self.cut_lane(&frame, lane, &mut inner);
        }
        CrossSection { frame, lanes }
    }

    /// Moves `edge`, a `t` and its point before any lift, from the lane's inner edge to its outer.
    fn cut_lane(&self, frame: &Frame, lane: &Lane, edge: &mut (f64, DVec3)) -> LaneCut {
        let (inner_t, inner) = *edge;
        let across = lane.width_at(frame.s, inner_t) * f64::from(lane.id.signum());
        let point = |share: f64| match lane.is_level {
            true => inner + (frame.tangent.perp() * across * share).extend(0.0),
            false => self.surface_point(frame, inner_t + across * share),
        };
        *edge = (inner_t + across, point(1.0));
        let up = if lane.is_level { DVec3::Z } else { frame.up };
        let lift = lane.records.heights.at(frame.s).copied().unwrap_or_default();
        let mut cut = LaneCut {
            t: [inner_t, edge.0],
            lift,
            edges: [point(0.0) + up * lift[0], edge.1 + up * lift[1]],
            centre: point(0.5) + up * lift[0].midpoint(lift[1]),
        };
        if lane.id > 0 {
            cut.t.reverse();
            cut.lift.reverse();
            cut.edges.reverse();
        }
        cut
    }

    /// The point of a lane's surface at a share of the way from its left edge to its right.
    pub fn point_in_lane(&self, frame: &Frame, lane: &Lane, cut: &LaneCut, share: f64) -> DVec3 {
        let between = |[left, right]: [f64; 2]| left + (right - left) * share;
        match lane.is_level || self.lateral.is_planar() {
            true => cut.edges[0].lerp(cut.edges[1], share),
            false => self.surface_point(frame, between(cut.t)) + frame.up * between(cut.lift),
        }
    }

    /// The point at `s` and `t` on whichever lane is there, or level with the nearest edge.
    pub fn point_on_top(&self, s: f64, t: f64) -> DVec3 {
        let section = &self.sections[self.section_at(s)];
        let on_road = s.clamp(0.0, self.length);
        let CrossSection { frame, lanes } = self.cross_section(section, on_road);
        let beyond = (frame.tangent * (s - on_road)).extend(0.0);
        let index = lanes.iter().position(|cut| t >= cut.t[1]).or(lanes.len().checked_sub(1));
        let Some(index) = index else { return self.surface_point(&frame, t) + beyond };
        let cut = &lanes[index];
        let within = t.min(cut.t[0]).max(cut.t[1]);
        let share = (cut.t[0] - within) / cut.width().max(1e-9);
        let aside = (frame.left * (t - within)).with_z(0.0);
        self.point_in_lane(&frame, &section.lanes[index], cut, share) + aside + beyond
    }
}

impl Lane {
    /// Its width, given the `t` of its inner edge.
    pub fn width_at(&self, s: f64, inner_t: f64) -> f64 {
        let records = &self.records;
        if !records.width.is_empty() || records.border.is_empty() {
            return records.width.held_value(s).max(0.0);
        }
        let sign = f64::from(self.id.signum());
        let border = records.border.held_value(s);
        // Some tools write a right lane's border as a distance, without its sign.
        let is_unsigned = sign < 0.0 && inner_t <= 0.0 && border > 0.0;
        (sign * (if is_unsigned { -border } else { border } - inner_t)).max(0.0)
    }
}
