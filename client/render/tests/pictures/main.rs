//! Pictures drawn by a real graphics driver, which may be software Vulkan.

mod cameras;
mod distance;
mod looks;
mod models;
mod street;
mod weather;
