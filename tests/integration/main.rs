//! The integration tests. They are one program, since each further one would compile and link the library's generic
//! code again.

mod answers;
mod bar;
mod command;
mod cycles;
mod damage;
mod decays;
mod designs;
mod drives;
#[path = "../../validation/extremes.rs"]
mod extremes;
mod field;
mod files;
mod fits;
mod interface;
mod joints;
mod large;
mod laws;
mod loads;
mod manual;
mod matrices;
mod meshes;
mod modes;
mod moving;
mod own_law;
mod probes;
mod response;
mod rigs;
mod statements;
mod stored;
mod support;
mod sweeps;
mod wheels;
