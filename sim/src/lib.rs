//! The deterministic core: physics, vehicles, devices and traffic.
