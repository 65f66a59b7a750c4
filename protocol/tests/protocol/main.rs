mod mirror;
mod wire;
