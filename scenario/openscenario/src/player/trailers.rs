//! Trailers, whose axles follow their couplers without slipping sideways.

use glam::DVec2;

use super::scene::Scene;
use crate::model::ObjectId;
use crate::path::Sample;
use crate::roads::angle_of;

impl Scene {
    /// Connects a trailer in place of any other, or with none disconnects.
    pub fn connect(&mut self, tow: ObjectId, trailer: Option<ObjectId>) -> Result<(), String> {
        if let Some(trailer) = trailer {
            let [front, back] = [tow, trailer].map(|it| &self.board[it].name);
            if self.coupling(tow, trailer).is_none() {
                return Err(format!(
                    "`{front}` needs a <TrailerHitch>, and `{back}` a <TrailerCoupler>"
                ));
            } else if std::iter::successors(Some(tow), |&it| self[it].tow).any(|it| it == trailer) {
                return Err(format!("`{back}` would tow itself"));
            }
            if let Some(other) = self[trailer].tow {
                self[other].trailer = None;
            }
        }
        if let Some(old) = std::mem::replace(&mut self[tow].trailer, trailer) {
            self[old].tow = None;
            // With no road to roll along, it stays where it is left.
            self[old].speed = self[old].place.map_or(0.0, |_| self[old].speed);
        }
        if let Some(trailer) = trailer {
            self[trailer].tow = Some(tow);
        }
        Ok(())
    }

    /// A vehicle, and all the trailers behind it.
    pub fn train(&self, id: ObjectId) -> Vec<ObjectId> {
        std::iter::successors(Some(id), |&it| self[it].trailer).collect()
    }

    /// Sets a vehicle's trailers down straight behind it.
    pub fn align_trailers(&mut self, tow: ObjectId) {
        for &[tow, trailer] in self.train(tow).array_windows() {
            self[trailer].is_present = true;
            self[trailer].pending.has_jumped = true;
            self[trailer].place = self[tow].place;
            self.hang(tow, trailer, |_| None);
        }
    }

    /// Draws a vehicle's trailers after it.
    pub fn pull_trailers(&mut self, mut tow: ObjectId) {
        while let Some(trailer) =
            self[tow].trailer.filter(|&it| self[tow].is_present && !self[it].is_released)
        {
            let axle = self[trailer].point();
            self.hang(tow, trailer, |hitch| (hitch - axle).try_normalize());
            tow = trailer;
        }
    }

    /// Puts a trailer's coupler on the hitch, facing as it is told, or else as its vehicle does.
    fn hang(&mut self, tow: ObjectId, trailer: ObjectId, facing: impl Fn(DVec2) -> Option<DVec2>) {
        let Some([hitch, coupler]) = self.coupling(tow, trailer) else { return };
        let hitch = self[tow].point() + self[tow].forward() * hitch;
        let facing = facing(hitch).filter(|_| coupler > 0.0).unwrap_or(self[tow].forward());
        let sample = Sample {
            point: hitch - facing * coupler,
            heading: angle_of(facing),
            ..Sample::default()
        };
        self.put_freely(trailer, sample);
        self[trailer].speed = self[tow].speed;
    }

    fn coupling(&self, tow: ObjectId, trailer: ObjectId) -> Option<[f64; 2]> {
        Some([self.board[tow].vehicle()?.hitch?, self.board[trailer].vehicle()?.coupler?])
    }
}
