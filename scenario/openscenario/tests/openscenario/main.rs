//! OpenSCENARIO files, read and played. Expected values come from geometry and kinematics.

mod conditions;
mod damage;
mod distributions;
mod harness;
mod motion;
mod positions;
mod reading;
mod storyboard;
