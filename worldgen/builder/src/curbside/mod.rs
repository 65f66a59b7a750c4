//! What a street has along its curbs besides what its own tags give: parking and bus stops.

mod bus_stops;
mod default_parking;

pub use bus_stops::add_bus_stops;
pub use default_parking::add_default_parking;
