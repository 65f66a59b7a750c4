use crate::host::{NO_ARGUMENT, Running};
use crate::{Result, Robot};

/// A program that drives one robot.
///
/// An error or a panic in any method ends the program, and its robot brakes to a stop.
pub trait Controller: Send + Sized {
    /// Called once, at the program's first tick, just before [`Self::step`].
    fn new(robot: &mut Robot) -> Result<Self>;

    /// Called at each control tick. What it sets takes effect once every program has stepped.
    fn step(&mut self, robot: &mut Robot) -> Result<()>;

    /// All that the controller remembers between ticks, for a saved run.
    fn save(&mut self) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    /// Takes back what [`Self::save`] gave. When a run resumes, this follows [`Self::new`], and
    /// whatever that set is dropped.
    fn restore(&mut self, _state: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// Makes a controller of some type.
pub type Start = fn(&mut Robot) -> Result<Box<dyn Running>>;

/// The [`Start`] of the controller `C`.
pub fn start<C: Controller + 'static>(robot: &mut Robot) -> Result<Box<dyn Running>> {
    robot.host.note_argument(Some(NO_ARGUMENT));
    Ok(Box::new(Started(C::new(robot)?)))
}

struct Started<C>(C);

impl<C: Controller> Running for Started<C> {
    fn step(&mut self, robot: &mut Robot) -> Result<()> {
        self.0.step(robot)
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.0.save()
    }

    fn restore(&mut self, state: &[u8]) -> Result<()> {
        self.0.restore(state)
    }
}
