//! Getting round what has stopped, where there is no other lane of the same direction.

use autosim_userapi::map::{LaneType, Side};
use autosim_userapi::{Result, Robot};

use crate::Situation;
use crate::following::Leader;
use crate::geometry::Vec2;
use crate::lane_change::{SHORTEST_CHANGE, change_length};
use crate::memory::{Memory, Shift};

/// It waits this many seconds behind something before it passes, and this many behind a queue.
const WAITING_TIME: f64 = 4.0;
const QUEUEING_TIME: f64 = 100.0;
/// The offsets that it tries, in metres.
const OFFSETS: [f64; 7] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5];
/// The metres beyond the obstacle's near end that must be free on the way round.
const PASSING_LENGTH: f64 = 25.0;
/// The room that it leaves at its sides meanwhile, in metres.
const MARGIN: f64 = 0.35;
/// It does not pull out while a vehicle that is faster than this, in m/s, is coming toward it.
const HARMLESS_SPEED: f64 = 1.0;

/// Pulls out round a leader that stays, and pulls in again beyond it.
pub fn consider(
    robot: &mut Robot,
    situation: &Situation,
    leader: Option<Leader>,
    memory: &mut Memory,
) -> Result<()> {
    let start = memory.odometer;
    let shift = |from, to| Shift { from, to, start, length: SHORTEST_CHANGE };
    if memory.shift.to != 0.0 {
        let back =
            Shift { length: change_length(situation.ego.speed), ..shift(memory.shift.to, 0.0) };
        if memory.shift.is_done(start) && is_free(situation, back, back.length + SHORTEST_CHANGE) {
            memory.shift = back;
        }
        return Ok(());
    }
    let Some(leader) = leader.filter(|it| it.speed.abs() < HARMLESS_SPEED) else { return Ok(()) };
    let patience = if leader.will_move_on { QUEUEING_TIME } else { WAITING_TIME };
    if memory.standing_time < patience || is_anyone_coming(situation) {
        return Ok(());
    }
    let left = room_on(robot, situation, Side::Left)?;
    let right = room_on(robot, situation, Side::Right)?;
    let offsets =
        OFFSETS.iter().flat_map(|&it| [it, -it]).filter(|it| (-right..=left).contains(it));
    let mut detours = offsets.map(|to| shift(memory.shift.offset(start), to));
    if let Some(out) = detours.find(|&it| is_free(situation, it, leader.gap + PASSING_LENGTH)) {
        memory.shift = out;
    }
    Ok(())
}

/// Whether the path with a shift touches nothing within a distance.
fn is_free(situation: &Situation, shift: Shift, distance: f64) -> bool {
    let path = situation.path.shifted(shift, shift.start);
    situation.obstacles.iter().all(|it| {
        let contact = path.first_contact(situation.ego, &it.outline, it.z, MARGIN);
        contact.is_none_or(|gap| gap > distance)
    })
}

/// Whether a vehicle is driving toward the car, other than behind it in its own lane.
fn is_anyone_coming(situation: &Situation) -> bool {
    let own = situation.path.lanes[0].data.lane.id;
    situation.obstacles.iter().filter(|it| it.is_vehicle).any(|it| {
        let toward = (situation.ego.position - it.outline.centre).unit();
        let follows = it.ways.iter().any(|way| way.data.lane.id == own && way.start < 0.0);
        it.velocity.dot(toward) > HARMLESS_SPEED && !follows
    })
}

/// The metres that the car can move to one side, and stay on the carriageway.
fn room_on(robot: &mut Robot, situation: &Situation, side: Side) -> Result<f64> {
    let Situation { ego, path, .. } = *situation;
    let own = &path.lanes[0];
    let half_width = ego.outline(ego.position, ego.facing).half_width;
    let mut room = own.data.waypoint(-own.start).width / 2.0 - half_width;
    let mut map = robot.map();
    if let Some(beside) = map.beside(own.data.lane.id, -own.start, side)?
        && !matches!(map.lane(beside.lane)?.lane_type, LaneType::Sidewalk | LaneType::Restricted)
    {
        let between = Vec2::of(beside.position) - own.data.pose(-own.start).0;
        room = between.length() + beside.width / 2.0 - half_width;
    }
    Ok(room)
}
