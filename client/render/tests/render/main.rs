//! Images drawn by a real graphics driver, which may be software Vulkan.

mod cameras;
mod colours;
mod distance;
mod looks;
mod models;
mod street;
mod weather;
