//! Draws a World and what moves in it with wgpu.
