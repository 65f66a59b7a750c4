mod checking;
mod controls;
mod heights;
mod junctions;
mod random_maps;
mod scenery;
mod sketch;
mod tags;
